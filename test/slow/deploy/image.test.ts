import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { read } from '../../deploy/files.js';
import { scratchFolder } from '../../support/scratch.js';
import { buildImage } from './image.js';

it(
  "the Dockerfile's steps make a program that trains and scores",
  { timeout: 900_000 },
  async () => {
    const image = await buildImage(scratchFolder());
    const [program] = JSON.parse(image.declared.ENTRYPOINT!);
    const options = { cwd: scratchFolder(), env: image.env };
    const run = async (...args: string[]) =>
      (await promisify(execFile)(program, args, options)).stdout;

    expect(image.declared.USER).toMatch(/^[1-9]\d*:/);
    expect(await run(...JSON.parse(image.declared.CMD!))).toContain('Usage: fraudline');
    await run('simulate', '--days', '20', '--cards', '100', '--out', 'past.csv');
    await run('train', 'past.csv', '--out', 'bundle');
    await run('score', 'past.csv', '--bundle', 'bundle', '--out', 'scores.csv');
    expect(existsSync(join(options.cwd, 'scores.csv'))).toBe(true);

    // These load only when a producer compresses with them.
    const require = createRequire(join(image.cwd, 'package.json'));
    expect(require('snappy').uncompressSync).toBeTypeOf('function');
    expect(require('lz4-napi').decompressFrameSync).toBeTypeOf('function');

    const isIn = (path: string) => existsSync(join(image.cwd, path));
    const shipped = JSON.parse(read('package.json')).files.filter((path) => !path.includes('*'));
    // Maven's list of local servers is of no use in a container.
    expect(shipped.filter((path) => !isIn(path))).toEqual(['deploy/local']);
    expect(['src', 'node_modules/typescript', 'node_modules/vitest'].filter(isIn)).toEqual([]);
  },
);
