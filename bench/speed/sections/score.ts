import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { writeDataset } from '../../../src/adapters/files/write-csv.js';
import type { Bench } from '../bench.js';
import { bundleFolder } from '../bundles.js';
import { firstOf, handbookFile, type Payments } from '../payments.js';
import { pythonCommand } from '../peer-builds.js';
import { fraudlineCommand, runToEnd } from '../processes.js';
import { inTurns, ratios, report } from '../report.js';

/** How much more memory five times the rows may take, and still count as flat. */
const FLAT = 1.25;

/** A gzipped file of the first rows. */
async function fileOf(payments: Payments, rows: number, directory: string): Promise<string> {
  const source = handbookFile();
  if (source && rows === payments.transactions.size) return source;
  const file = join(directory, `${rows}.csv.gz`);
  if (source) {
    const text = gunzipSync(await readFile(source));
    let end = 0;
    for (let line = 0; line <= rows; line++) end = text.indexOf('\n', end) + 1;
    await writeFile(file, gzipSync(text.subarray(0, end), { level: 1 }));
  } else {
    await writeDataset(file, firstOf(payments, rows));
  }
  return file;
}

async function alertsIn(file: string): Promise<string[]> {
  const [, ...lines] = (await readFile(file, 'utf8')).trimEnd().split('\n');
  return lines.map((line) => line.at(-1)!);
}

export async function score(bench: Bench): Promise<void> {
  const { options, folder } = bench;
  const payments = await bench.payments();
  const { runs, rows = payments.transactions.size } = options;
  const directory = folder('score');
  const bundle = await bundleFolder('shared', bench);
  const whole = await fileOf(payments, rows, directory);
  const fifth = await fileOf(payments, Math.ceil(rows / 5), directory);
  const ours = (file: string, out: string): string[] =>
    fraudlineCommand(options, 'score', file, '--bundle', bundle, '--out', out);
  const commands = {
    fraudline: ours(whole, 'fraudline.csv'),
    pandas: await pythonCommand('score.py', whole, join(bundle, 'bundle.json'), 'pandas.csv'),
    'fraudline on a fifth': ours(fifth, 'fifth.csv'),
  };
  type Name = keyof typeof commands;

  const results = await inTurns(Object.keys(commands) as Name[], runs, async (name) => {
    const { seconds, megabytes } = await runToEnd(commands[name], directory);
    return { seconds, megabytes };
  });
  const times = (name: Name): number[] => results.get(name)!.map(({ seconds }) => seconds);
  const peaks = (name: Name): number[] => results.get(name)!.map(({ megabytes }) => megabytes);
  for (const name of results.keys()) {
    report(name, times(name), 's');
    report(`${name}, peak memory`, peaks(name), 'MB');
  }
  const growth = ratios(peaks('fraudline'), peaks('fraudline on a fifth'));
  report('time, fraudline / pandas', ratios(times('fraudline'), times('pandas')), '×', {
    atMost: 1,
  });
  report('memory, whole file / a fifth', growth, '×', { atMost: FLAT });

  const theirs = await alertsIn(join(directory, 'pandas.csv'));
  const alerts = await alertsIn(join(directory, 'fraudline.csv'));
  const differing = alerts.filter((alert, row) => alert !== theirs[row]).length;
  report('rows whose alert differs', [(100 * differing) / rows], '%', { atMost: 0.5 });
}
