import { expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import { noProgress } from '../../src/domain/progress.js';
import { publishDataset } from '../../src/topics/publish-dataset.js';
import type { Publisher } from '../../src/topics/publisher.js';
import { batchOf, datasetOf } from '../support/samples.js';

//  day      0    1    2    3       with a delay of two days
//  payment  t0   t1   t2   t3
//  label              t0   (t1 has none)   t2   t3
it('sends each label one delay after its transaction, before any later transaction', async () => {
  const dataset = datasetOf(
    [0, 1, 2, 3].map((day) => batchOf([{ id: `t${day}`, time: day * DAY }])),
  );
  const batches = [...(dataset.batches() as Iterable<{ labels: Int8Array }>)];
  [1, -1, 0, 1].forEach((label, index) => (batches[index]!.labels[0] = label));
  const sent: string[] = [];
  const publisher: Partial<Publisher> = {
    sendTransactions: async ({ ids }) => void sent.push(...ids),
    sendLabels: async (labels) =>
      labels.forEach((label) =>
        sent.push(`${label.transactionId} ${label.fraud} on day ${label.labelledAt / DAY}`),
      ),
  };

  const plan = { labelDelay: 2 * DAY, progress: noProgress };
  const counts = await publishDataset({ ...dataset, idPrefix: 'f-' }, publisher as Publisher, plan);
  expect(counts).toEqual({ transactions: 4, labels: 3 });
  expect(sent).toEqual([
    'f-t0',
    'f-t1',
    'f-t0 true on day 2',
    'f-t2',
    'f-t3',
    'f-t2 false on day 4',
    'f-t3 true on day 5',
  ]);
});
