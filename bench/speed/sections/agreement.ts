import { simulate } from '../../../src/simulator/simulate.js';
import { Arena } from '../arena.js';
import type { Bench } from '../bench.js';
import { report } from '../report.js';
import type { Run } from '../run.js';

/** The peers round in other places, and a feature on a split's edge may then fall either way. */
const TOLERANCE = 1e-3;
const MIN_PERCENT = 99.9;

/** Each transaction's features, score, anomaly and alert. */
async function decisionsOf(run: Run): Promise<Map<string, number[]>> {
  const { arena, topics } = run.job;
  await run.reach(arena.input.size);
  await run.checkOutput();
  const rows = new Map<string, number[]>();
  for await (const records of run.committed(topics.history)) {
    const history = await arena.client.codec.decodeScoredHistory(records);
    const { transactions, features, scores, anomalies, alerted } = history;
    transactions.ids.forEach((id, row) =>
      rows.set(id, [...features[row]!, scores[row]!, anomalies[row]!, alerted[row]!]),
    );
  }
  for await (const records of run.committed(topics.alerts)) {
    const alerts = await arena.client.codec.decodeAlerts(records);
    for (const { transactionId, score } of alerts) rows.get(transactionId)!.push(score);
  }
  return rows;
}

function agree(ours: number[], theirs: number[]): boolean {
  const close = (value: number, at: number): boolean =>
    Math.abs(value - theirs[at]!) <= TOLERANCE * (Math.abs(value) + TOLERANCE);
  return ours.length === theirs.length && ours.every(close);
}

/** On one partition the peers' merchant windows are whole, so they must decide as we do. */
export function agreement(bench: Bench): Promise<void> {
  return Arena.with(bench, 1, async (arena) => {
    await arena.load(simulate({ seed: 1, cards: 60, days: 60 }));
    const ours = await arena.enter('fraudline', decisionsOf);
    for (const peer of bench.options.contenders.filter((name) => !name.startsWith('fraudline'))) {
      const theirs = await arena.enter(peer, decisionsOf);
      const equal = [...ours].filter(([id, row]) => agree(row, theirs.get(id)!)).length;
      const percent = (100 * equal) / ours.size;
      report(`${peer}: ${equal} of ${ours.size} rows agree`, [percent], '%', {
        atLeast: MIN_PERCENT,
      });
    }
  });
}
