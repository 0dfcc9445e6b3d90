import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { sliceBatch, type TransactionBatch } from '../../src/domain/batch.js';
import { periodOf, type LabelledBatch } from '../../src/domain/dataset.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { FRAUD, labelOfRow } from '../../src/domain/label.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import type { Bundle } from '../../src/models/bundle.js';
import { readToEnd } from '../../src/topics/reading.js';
import { averagePrecision, rankingCurve } from '../../src/training/metrics/curve.js';
import { describeWithData } from '../support/data.js';
import { createRig } from '../support/rig.js';
import { trainSmall, transactionsOf } from '../support/samples.js';

const day = (number: number) => Date.UTC(2018, 3, 1) + number * DAY;
const [TRAINED, END, PARTITIONS] = [21, 28, 4];

describeWithData('streaming the Handbook', (folder) => {
  let bundle: Bundle, all: TransactionBatch, labels: number[], whole: number[];
  const rowAt = (time: number) => all.times.findLastIndex((each) => each < time) + 1;

  /** The scores after the training days. Each day's chargebacks are sent a week after it. */
  async function stream({ bare = false, key = null as string | null, stray = false }) {
    const rig = await createRig(bundle, { partitions: PARTITIONS });
    const { stop } = rig.startWorker({ pseudonymize: pseudonymizer(key) });
    for (let at = 0; at < END; at++) {
      const due = [...labels.keys()]
        .slice(rowAt(day(at - 7)), rowAt(day(at - 6)))
        .filter((row) => labels[row] === FRAUD)
        .map((row) => labelOfRow(all, row, true, 7 * DAY));
      await rig.publisher.sendLabels(
        bare ? due.map((label) => ({ ...label, transactionTime: null, entities: {} })) : due,
      );
      const [start, noon, end] = [0, 0.5, 1].map((part) => rowAt(day(at + part)));
      await rig.publisher.sendTransactions(sliceBatch(all, start, noon));
      if (stray && at === TRAINED) {
        const times = Float64Array.of(all.times[noon] + 23 * HOUR);
        await rig.publisher.sendTransactions({
          ...sliceBatch(all, noon, noon + 1),
          ids: ['stray'],
          times,
        });
      }
      await rig.publisher.sendTransactions(sliceBatch(all, noon, end));
      await rig.caughtUp();
    }
    await stop();

    const { log, codec, topics } = rig.context;
    const found = new Map<string, number>();
    for (let partition = 0; partition < PARTITIONS; partition++) {
      for await (const records of readToEnd(log, { topic: topics.history, partition, offset: 0 })) {
        const { transactions, scores } = await codec.decodeScoredHistory(records);
        transactions.ids.forEach((id, row) => found.set(id, scores[row]));
      }
    }
    return all.ids.slice(rowAt(day(TRAINED))).map((id) => found.get(id)!);
  }

  const precisionOf = (scores: number[]) =>
    averagePrecision(rankingCurve(scores, { labels: labels.slice(rowAt(day(TRAINED))) }));

  beforeAll(async () => {
    const file = await openDataset(join(folder, 'handbook/transactions.csv.gz'));
    const batches: LabelledBatch[] = [];
    const period = await periodOf(file, -Infinity, day(END));
    for await (const batch of period.batches()) batches.push(batch);
    const dataset = { ...period, batches: () => batches };
    const model = {
      kind: 'gbdt',
      maxRows: 20_000,
      network: { pretrainEpochs: 1, epochRows: 1000 },
    } as const;
    bundle = await trainSmall({ model }, await periodOf(dataset, -Infinity, day(TRAINED)));
    all = await transactionsOf(dataset);
    labels = batches.flatMap((batch) => [...batch.labels]);
  }, 600_000);

  it.each([null, 'a key of at least sixteen characters'])(
    'is as accurate with bare labels as with whole ones, with the entity key %s',
    async (key) => {
      whole ??= await stream({});
      const [expected, found] = [whole, await stream({ bare: true, key })].map(precisionOf);
      console.log(
        `AP ${found.toFixed(4)} with bare labels, and ${expected.toFixed(4)} with whole ones`,
      );
      expect(Math.abs(found - expected)).toBeLessThan(0.01);
    },
    600_000,
  );

  it('changes under 1% of later scores for one payment dated 23 hours ahead', async () => {
    whole ??= await stream({});
    const changed = (await stream({ stray: true })).filter((score, row) => score !== whole[row]);
    console.log(`${changed.length} of ${whole.length} scores changed`);
    expect(changed.length / whole.length).toBeLessThan(0.01);
  }, 600_000);
});
