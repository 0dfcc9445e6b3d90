import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { noProgress } from '../../src/domain/progress.js';
import { fraudline } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const small = ['simulate', '--days', '3', '--cards', '40'];

it('writes a labelled file of the last few days, which depends on the seed', async () => {
  const cwd = scratchFolder();
  const write = async (name: string, seed: string) => {
    expect((await fraudline([...small, '--out', name, '--seed', seed], { cwd })).code).toBe(0);
    return readFileSync(join(cwd, name), 'utf8');
  };
  const [first, second] = await Promise.all([write('a.csv', '1'), write('b.csv', '2')]);
  expect(first).not.toBe(second);
  expect(first).toMatch(/^id,time,card,merchant,amount,label\n/);

  const file = await openDataset(join(cwd, 'a.csv'), { timeZone: 'UTC', progress: noProgress });
  expect(file.lastTime).toBeLessThan(Date.now());
  expect(file.firstTime).toBeGreaterThan(Date.now() - 5 * DAY);
});

it.each([
  [['--rate', '5'], /--rate.*cannot be used with.*--out/],
  [['--seed', 'lucky'], /seed/],
  [['--days', '1.5'], /days/],
])('refuses %j', async (flags, message) => {
  const args = [...small, '--out', 'a.csv', ...flags];
  const { code, stderr } = await fraudline(args, { cwd: scratchFolder() });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});
