/** Whether spreading the Handbook's payments over partitions and workers costs any accuracy. */
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { periodOf, type Dataset, type LabelledBatch } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { FRAUD } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { Engine } from '../../src/engine/engine.js';
import { replay } from '../../src/engine/replay.js';
import type { Bundle } from '../../src/models/bundle.js';
import { averagePrecision, rankingCurve } from '../../src/training/metrics/curve.js';
import { trainBundle } from '../../src/training/train.js';
import { streamScores } from './stream.js';

const FILE = 'handbook/transactions.csv.gz';
const [PAST, LIVE] = [42 * DAY, 21 * DAY];
const TOLERANCE = 0.01;

/** These two run on the wall clock, which a replay outruns. The pace keeps partitions in step. */
const worker = { checkpointEvery: '0s', peerRefresh: '0s', sessionTimeout: '60s' };

async function inMemory(dataset: Dataset): Promise<Dataset> {
  const batches: LabelledBatch[] = [];
  for await (const batch of dataset.batches()) batches.push(batch);
  return { ...dataset, batches: () => batches };
}

async function scoreOffline(all: Dataset, bundle: Bundle, from: number) {
  const engine = new Engine(bundle);
  const rows: { id: string; score: number; label: number }[] = [];
  for await (const { transactions, labels, state } of replay(all, engine.features)) {
    const { scores } = engine.decide(transactions, state);
    transactions.ids.forEach((id, row) => {
      if (transactions.times[row]! >= from)
        rows.push({ id, score: scores[row]!, label: labels[row]! });
    });
  }
  return rows;
}

async function scoreStreamed(bundle: Bundle, past: Dataset, live: Dataset) {
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-bench-'));
  const stack = await startLocalStack({ directory });
  try {
    const servers = { brokers: stack.brokers, redis: stack.redisUrl, server: { port: 0 } };
    const settings = checkSettings({ ...servers, partitions: 4, worker, logLevel: 'warn' });
    return await streamScores(settings, bundle, past, live);
  } finally {
    await stack.stop();
    await rm(directory, { recursive: true, force: true });
  }
}

async function compare(path: string): Promise<boolean> {
  const file = await openDataset(path);
  const cut = Math.floor(file.firstTime / DAY) * DAY + PAST;
  const all = await inMemory(await periodOf(file, -Infinity, cut + LIVE));
  const [past, live] = [await periodOf(all, -Infinity, cut), await periodOf(all, cut, Infinity)];
  console.error(`Training on ${past.size} transactions`);
  const settings = checkSettings({ model: { kind: 'gbdt' } });
  const bundle = await trainBundle(past, settings, noProgress, console.error);

  const rows = await scoreOffline(all, bundle, cut);
  console.error(`Warming, and streaming ${live.size}`);
  const scores = await scoreStreamed(bundle, past, live);
  if (scores.size !== rows.length) throw new Error(`History holds ${scores.size} decisions.`);
  const labels = Int8Array.from(rows, ({ label }) => label);
  const [offline, streamed] = [
    rows.map(({ score }) => score),
    rows.map(({ id }) => scores.get(id)!),
  ].map((each) => averagePrecision(rankingCurve(each, { labels }))) as [number, number];

  const met = Math.abs(streamed - offline) <= TOLERANCE;
  const frauds = labels.filter((label) => label === FRAUD).length;
  const same = rows.filter(({ id, score }) => scores.get(id) === score).length;
  console.log(`${rows.length} transactions, ${frauds} frauds, ${same} scores the same to the bit`);
  console.log(`AP offline ${offline.toFixed(4)}, streamed ${streamed.toFixed(4)}`);
  console.log(`${met ? 'met' : 'MISSED'}: within ${TOLERANCE}`);
  return met;
}

const folder = process.env.FRAUDLINE_DATA;
if (!folder || !existsSync(join(folder, FILE))) {
  console.log(`Skipped: set FRAUDLINE_DATA to a folder that holds ${FILE}.`);
  if (process.env.CI) process.exitCode = 1;
} else if (!(await compare(join(folder, FILE)))) {
  process.exitCode = 1;
}
