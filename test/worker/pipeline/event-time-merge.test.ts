import fc from 'fast-check';
import { expect, it } from 'vitest';
import { EventTimeMerge } from '../../../src/worker/pipeline/event-time-merge.js';
import { decodedFetch } from '../../../src/worker/pipeline/partition-queue.js';
import { batchOf } from '../../support/samples.js';

function fetchOf(partition: number, all: number[], from = 0, to = all.length) {
  const times = all.slice(from, to);
  const decoded = {
    transactions: batchOf(times.map((time, at) => ({ id: `${partition}/${from + at}`, time }))),
    sources: times.map((_, at) => ({ key: null, value: null, offset: from + at, timestamp: 0 })),
    rejected: [],
  };
  return decodedFetch(partition, { next: from + times.length, end: all.length }, decoded);
}

const mergeOf = (partitions: number, batchSize = 100) =>
  new EventTimeMerge(new Map(Array.from({ length: partitions }, (_, at) => [at, 0])), batchSize);

function drain(partitions: number[][], batchSize: number, fetchSize: number) {
  const merge = mergeOf(partitions.length, batchSize);
  const next = partitions.map(() => 0);
  const batches = [];
  do {
    for (const at of merge.wanted) {
      const fetch = fetchOf(at, partitions[at]!, next[at], next[at]! + fetchSize);
      next[at] = fetch.next;
      merge.add(fetch);
    }
    batches.push(merge.take());
  } while (!merge.isEmpty);
  return batches.filter((batch) => batch !== null);
}

it('gives every row once, in time order, with the offsets that follow each batch', () => {
  const times = fc.array(fc.nat(1000), { maxLength: 40 }).map((all) => all.sort((a, b) => a - b));
  const size = fc.integer({ min: 1, max: 20 });
  const property = fc.property(
    fc.array(times, { minLength: 1 }),
    size,
    size,
    (all, batch, fetch) => {
      const batches = drain(all, batch, fetch);
      const merged = batches.flatMap(({ transactions }) => [...transactions.times]);
      expect(merged).toEqual(all.flat().sort((a, b) => a - b));

      const given = all.map(() => 0);
      for (const { transactions, partitions, progress } of batches) {
        expect(transactions.size).toBeLessThanOrEqual(batch);
        expect(transactions.ids).toEqual([...partitions].map((at) => `${at}/${given[at]!++}`));
        for (const { partition, nextOffset } of progress) expect(nextOffset).toBe(given[partition]);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('waits for a partition that is behind, and not for one that is idle', () => {
  const merge = mergeOf(3);
  merge.add(fetchOf(0, [1, 5, 9]));
  merge.add(fetchOf(1, [2, 3, 4], 0, 2));
  merge.add(fetchOf(2, []));
  expect(merge.take()).toBeNull();
  merge.add(fetchOf(1, [2, 3, 4], 2));
  expect([...merge.take()!.transactions.times]).toEqual([1, 2, 3, 4, 5, 9]);
});

it('lets no stray time hold its partition back', () => {
  const [{ transactions }] = drain(
    [
      [1, 9999, 3, 5],
      [2, 4, 6],
    ],
    100,
    2,
  );
  expect([...transactions.times]).toEqual([1, 2, 9999, 3, 4, 5, 6]);
});

it('stops where it is held, but for recent times', () => {
  const merge = mergeOf(1);
  merge.add(fetchOf(0, [1, 2, 3, 50, 60]));
  expect(merge.take(2, 40)!.transactions.size).toBe(2);
  expect([merge.take(2, 40), merge.time]).toEqual([null, 3]);
  expect(merge.take(3, 40)!.transactions.size).toBe(3);
});
