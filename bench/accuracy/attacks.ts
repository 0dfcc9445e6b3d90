import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { blankBatch, concatBatches } from '../../src/domain/batch.js';
import { pickLabelled, type Dataset, type LabelledBatch } from '../../src/domain/dataset.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/domain/duration.js';
import { LEGITIMATE, UNKNOWN } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { Random } from '../../src/domain/random.js';
import { featureSettings } from '../../src/features/plan.js';
import { createScorer } from '../../src/models/scorer.js';
import { flagAlerts, flagUnusual } from '../../src/policy/threshold.js';
import { fitModel } from '../../src/training/fit-model.js';
import { modelSettings } from '../../src/training/settings.js';
import { buildTrainingSet } from '../../src/training/training-set-builder.js';
import { pickTrainingRows, rowsWhere } from '../../src/training/training-set.js';
import { atLeast, atMost, meanResult, type Section } from './result.js';

const TRAIN_START = Date.UTC(2018, 6, 25);
const [TEST_START, TEST_END] = [TRAIN_START + 14 * DAY, TRAIN_START + 21 * DAY];
const [CARDS, MERCHANTS] = [4990, 10_000];
const ATTACKS_OF_A_KIND = 20;
const SEEDS = [1, 2, 3];

type Range = [low: number, high: number];

/** Each is on one card. The usual Handbook payment is about 50. */
const kinds: Record<string, { payments: number; gap: Range; amount: Range; moves?: true }> = {
  'tiny payments': { payments: 8, gap: [5 * SECOND, 25 * SECOND], amount: [0.5, 2] },
  'new merchants': { payments: 5, gap: [2 * MINUTE, 10 * MINUTE], amount: [20, 90], moves: true },
  refunds: { payments: 4, gap: [HOUR, 3 * HOUR], amount: [-120, -30] },
};

interface Planted {
  readonly id: string;
  readonly time: number;
  readonly amount: number;
  readonly card: string;
  readonly merchant: string;
}

/** An id is the kind, the attack's number and the payment's. */
function planAttacks(random: Random): Planted[] {
  const planted: Planted[] = [];
  for (const [kind, { payments, gap, amount, moves }] of Object.entries(kinds)) {
    for (let attack = 0; attack < ATTACKS_OF_A_KIND; attack++) {
      const card = String(random.below(CARDS));
      let merchant = String(random.below(MERCHANTS));
      let time = random.between(TEST_START, TEST_END - DAY);
      for (let n = 0; n < payments; n++, time += random.between(...gap)) {
        if (moves) merchant = String(random.below(MERCHANTS));
        const id = `${kind}/${attack}/${n}`;
        planted.push({
          id,
          time: Math.floor(time),
          amount: random.between(...amount),
          card,
          merchant,
        });
      }
    }
  }
  return planted.sort((a, b) => a.time - b.time);
}

function withAttacks(dataset: Dataset, planted: Planted[]): Dataset {
  async function* batches(): AsyncGenerator<LabelledBatch> {
    let through = -Infinity;
    for await (const batch of dataset.batches()) {
      const [from, to] = [through, (through = batch.transactions.times.at(-1)!)];
      const due = planted.filter(({ time }) => time > from && time <= to);
      const added = blankBatch(dataset.fields, due.length);
      due.forEach(({ id, time, amount, card, merchant }, row) => {
        [added.ids[row], added.times[row], added.amounts[row]] = [id, time, amount];
        [added.entities.card![row], added.entities.merchant![row]] = [card, merchant];
      });
      const transactions = concatBatches(dataset.fields, [batch.transactions, added]);
      const labels = Int8Array.from(transactions.ids, (_, row) => batch.labels[row] ?? UNKNOWN);
      const { times, size } = transactions;
      const order = [...times.keys()].sort((a, b) => times[a]! - times[b]!);
      yield pickLabelled({ transactions, labels, positions: new Uint32Array(size) }, order);
    }
  }
  return { ...dataset, size: dataset.size + planted.length, batches };
}

/** Attacks that are never labelled, in the test week of the Handbook's first fold. */
export const plantedAttacks: Section = async function* (path, notice) {
  const dataset = withAttacks(await openDataset(path), planAttacks(new Random(1)));
  const allIds: string[] = [];
  const { set } = await buildTrainingSet(dataset, featureSettings.parse({}), noProgress, {
    from: TRAIN_START,
    to: TEST_END,
    plannedAt: TEST_START,
    onRows: ({ ids }) => ids.forEach((id) => allIds.push(id)),
  });
  const training = pickTrainingRows(
    set,
    rowsWhere(set, (_, row) => set.times[row]! < TRAIN_START + 7 * DAY),
  );
  const testRows = rowsWhere(set, (_, row) => set.times[row]! >= TEST_START);
  const test = pickTrainingRows(set, testRows);
  const attackOf = testRows.map((row) => /^(.*\/.*)\//.exec(allIds[row]!)?.[1]);
  const honest = rowsWhere(test, (label, row) => label === LEGITIMATE && !attackOf[row]);

  const runs = [];
  for (const seed of SEEDS) {
    const model = await fitModel(training, modelSettings.parse({ seed }), noProgress, notice);
    const scored = createScorer(model).score(test.features);
    const alerts = flagAlerts(model, scored);
    flagUnusual(model, scored, alerts);
    // Among honest payments only: the attacks alone would fill 0.2% of one week.
    const ranked = Float32Array.from(honest, (row) => scored.anomalies[row]!).sort();
    const top = ranked[Math.ceil(0.998 * honest.length)]!;
    const found = (isFound: (row: number) => boolean): string[] => [
      ...new Set(attackOf.flatMap((attack, row) => (attack && isFound(row) ? attack : []))),
    ];
    runs.push({
      top: found((row) => scored.anomalies[row]! >= top),
      alerted: found((row) => alerts[row] === 1),
      honest: honest.filter((row) => alerts[row]).length / honest.length,
    });
  }

  const all = ATTACKS_OF_A_KIND * Object.keys(kinds).length;
  yield meanResult(
    'Planted attacks: in the top 0.2% by anomaly',
    runs.map(({ top }) => top.length / all),
    atLeast(0.75),
  );
  yield meanResult(
    'Planted attacks: raise an alert',
    runs.map(({ alerted }) => alerted.length / all),
    atLeast(0.6),
  );
  for (const kind of Object.keys(kinds)) {
    const shares = runs.map(
      ({ alerted }) => alerted.filter((id) => id.startsWith(kind)).length / ATTACKS_OF_A_KIND,
    );
    yield meanResult(`Planted attacks, ${kind}: raise an alert`, shares);
  }
  yield meanResult(
    'Planted attacks: honest payments that alert',
    runs.map((run) => run.honest),
    atMost(0.004),
  );
};
