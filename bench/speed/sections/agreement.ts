import { periodOf, type Dataset } from '../../../src/domain/dataset.js';
import { DAY } from '../../../src/domain/duration.js';
import { simulate } from '../../../src/simulator/simulate.js';
import type { Bench } from '../bench.js';
import { withInput } from '../input.js';
import type { SystemName } from '../options.js';
import { report } from '../report.js';
import { withRun, type Run } from '../run.js';
import { isOurs } from '../systems.js';

/** The peers round in other places, and a feature on a split's edge may then fall either way. */
const TOLERANCE = 1e-3;
const MIN_PERCENT = 99.9;
/** Less than the label delay, so that no merchant window depends on payments still in flight. */
const STEP = 3 * DAY;

/** Each transaction's features, score, anomaly and alert. */
async function decisionsOf(run: Run): Promise<Map<string, number[]>> {
  const { input, topics } = run.job;
  await run.checkOutput();
  const rows = new Map<string, number[]>();
  for await (const records of run.committed(topics.history)) {
    const history = await input.client.codec.decodeScoredHistory(records);
    const { transactions, features, scores, anomalies, alerted } = history;
    transactions.ids.forEach((id, row) =>
      rows.set(id, [...features[row]!, scores[row]!, anomalies[row]!, alerted[row]!]),
    );
  }
  for await (const records of run.committed(topics.alerts)) {
    const alerts = await input.client.codec.decodeAlerts(records);
    for (const { transactionId, score } of alerts) rows.get(transactionId)!.push(score);
  }
  return rows;
}

function agree(ours: number[], theirs: number[]): boolean {
  const close = (value: number, at: number): boolean =>
    Math.abs(value - theirs[at]!) <= TOLERANCE * (Math.abs(value) + TOLERANCE);
  return ours.length === theirs.length && ours.every(close);
}

function decide(
  bench: Bench,
  name: SystemName,
  partitions: number,
  payments: Dataset,
): Promise<Map<string, number[]>> {
  return withInput(bench, partitions, (input) =>
    withRun(input, name, async (run) => {
      for (let from = payments.firstTime; from <= payments.lastTime; from += STEP) {
        await input.load((await periodOf(payments, from, from + STEP)).batches());
        await run.reach();
      }
      return decisionsOf(run);
    }),
  );
}

/**
 * The peers must decide as we do on one partition. The one whose merchant windows are whole must
 * do so from several, and the others from one.
 */
export async function agreement(bench: Bench): Promise<void> {
  const { systems = ['streams-global', 'streams-memory'] } = bench.options;
  const payments = simulate({ seed: 1, cards: 60, days: 60 });
  const ours = await decide(bench, 'fraudline', 1, payments);
  for (const peer of systems.filter((name) => !isOurs(name))) {
    const partitions = peer === 'streams-global' ? 6 : 1;
    const theirs = await decide(bench, peer, partitions, payments);
    const equal = [...ours].filter(([id, row]) => agree(row, theirs.get(id)!)).length;
    const name = `${peer} on ${partitions}: ${equal} of ${ours.size} rows agree`;
    report(name, [(100 * equal) / ours.size], '%', { atLeast: MIN_PERCENT });
  }
}
