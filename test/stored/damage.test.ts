import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

const LIMIT_MS = 180_000;
const script = fileURLToPath(new URL('feed-damage.ts', import.meta.url));

it(
  'every decoder gives a value or a coded error for damaged bytes, within a heap of 128 MB',
  { timeout: LIMIT_MS },
  async () => {
    const args = ['--max-old-space-size=128', '--import', 'tsx', script];
    const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: LIMIT_MS });
    const tallies = Object.entries(JSON.parse(stdout));
    expect(tallies).toHaveLength(11);
    // A decoder that took all or refused all was not really tried.
    expect(tallies.filter(([, { accepted, refused }]) => !accepted || !refused)).toEqual([]);
  },
);
