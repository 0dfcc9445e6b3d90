// Compiles kernels/ into a TypeScript module, so that the core loads them with no I/O.
import { Buffer } from 'node:buffer';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const root = new URL('..', import.meta.url);
const flags = '--outFile out.wasm -O3 --enable simd --runtime stub --importMemory --noAssert';

let binary;
const { error, stderr } = await asc.main(
  ['kernels/index.ts', '--baseDir', fileURLToPath(root), ...flags.split(' ')],
  {
    writeFile: (_name, bytes) => void (binary = bytes),
  },
);
if (error) throw new Error(stderr.toString());

const lines = Buffer.from(binary)
  .toString('base64')
  .match(/.{1,96}/g);
writeFileSync(
  process.argv[2] ?? new URL('src/models/simd/binary.ts', root),
  '// Generated from kernels/ by `npm run build:kernels`.\n' +
    `export const base64 = \`\n${lines.join('\n')}\n\`;\n`,
);
