import { copyFileSync, linkSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { backtest } from '../../src/app/backtest.js';
import { explore } from '../../src/app/explore.js';
import { score } from '../../src/app/score.js';
import { train } from '../../src/app/train.js';
import { sample } from '../adapters/files/fixtures.js';
import { fraudline, start } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

it('writes over no input, under any of its names', async () => {
  const folder = scratchFolder();
  const [file, link, config] = ['p.csv', 'link.csv', 'c.yaml'].map((name) => join(folder, name));
  copyFileSync(sample('no-signal.csv'), file);
  linkSync(file, link);
  for (const work of [
    () => explore(file, { out: link }),
    () => train(file, { out: join(folder, 'bundle'), report: file }),
    () => backtest(file, { scores: file }),
    () => score(file, { bundle: folder, out: link }),
  ]) {
    await expect(work()).rejects.toThrow('would overwrite');
  }
  copyFileSync('presets/default.yaml', config);
  const { code, stderr } = await fraudline(['explore', file, '--config', config, '--out', config]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('would overwrite')]);
  expect(readFileSync(file)).toEqual(readFileSync(sample('no-signal.csv')));
});

it('leaves no draft behind when it is interrupted', async () => {
  const folder = scratchFolder();
  const { stop } = start(['simulate', '--days', '3000', '--out', join(folder, 'p.csv')]);
  await expect
    .poll(() => readdirSync(folder), { timeout: 60_000 })
    .toEqual([expect.stringMatching(/tmp$/)]);
  await stop('SIGHUP');
  expect(readdirSync(folder)).toEqual([]);
});

it('says when a model is no better than chance', async () => {
  const notices: string[] = [];
  const settings = { model: { kind: 'logistic' as const } };
  await train(sample('no-signal.csv'), {
    out: scratchFolder(),
    settings,
    notice: (line) => notices.push(line),
  });
  expect(notices.join()).toContain('no better than chance');
});
