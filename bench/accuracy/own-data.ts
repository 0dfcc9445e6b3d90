import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { FRAUD, LEGITIMATE } from '../../src/domain/label.js';
import { averagePrecision, rankingCurve } from '../../src/training/metrics/curve.js';
import { atLeast, meanResult, type Section } from './result.js';

const COMMAND = resolve(import.meta.dirname, '../../dist/cli/main.js');
const TRAINING_SHARE = 0.6;

/**
 * As a user would with their own file, and with no edits: `init` and `train` on the first rows, then
 * `score` on all. The later rows that have a label, in the file's last column, are the test.
 */
function asOwnData(name: string, least: number): Section {
  return async function* (path) {
    const folder = await mkdtemp(join(tmpdir(), 'fraudline-accuracy-'));
    const fraudline = (...args: string[]): Promise<unknown> =>
      promisify(execFile)(process.execPath, [COMMAND, ...args], { cwd: folder });
    const linesOf = (text: Buffer): string[] => text.toString().trimEnd().split(/\r?\n/);
    try {
      const [header, ...rows] = linesOf(gunzipSync(await readFile(path)));
      const cut = Math.floor(rows.length * TRAINING_SHARE);
      await writeFile(join(folder, 'first.csv'), [header, ...rows.slice(0, cut), ''].join('\n'));
      await fraudline('init', 'first.csv');
      await fraudline('train', 'first.csv', '--out', 'bundle');
      await fraudline('score', resolve(path), '--bundle', 'bundle', '--out', 'scores.csv');
      const [, ...scored] = linesOf(await readFile(join(folder, 'scores.csv')));
      const test = [...rows.keys()].filter((row) => row >= cut && /,[01]$/.test(rows[row]!));
      const scores = Float32Array.from(test, (row) => Number(scored[row]!.split(',')[1]));
      const labels = Int8Array.from(test, (row) => (rows[row]!.endsWith('1') ? FRAUD : LEGITIMATE));
      const measured = averagePrecision(rankingCurve(scores, { labels, weights: null }));
      yield meanResult(`${name}, init and defaults: AP`, [measured], atLeast(least));
    } finally {
      await rm(folder, { recursive: true });
    }
  };
}

export const sparkov = asOwnData('Sparkov', 0.99);
export const sffsd = asOwnData('S-FFSD', 0.53);
