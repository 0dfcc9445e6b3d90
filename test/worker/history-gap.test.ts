import { expect, it } from 'vitest';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { MINUTE } from '../../src/domain/duration.js';
import type { Incident } from '../../src/ports/incidents.js';
import type { LogRecord } from '../../src/ports/message-log.js';
import { override } from '../../src/topics/privacy/override.js';
import { createRig } from '../support/rig.js';
import { batchOf, smallBundle } from '../support/samples.js';

const PAYMENTS = 20;
const idOf = (offset: number) => `payment-${offset}`;
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);

interface Changes {
  /** The log start offset, before which retention has deleted everything. */
  start?: number;
  /** Offsets of payments that a tombstone follows. */
  erased?: number[];
  /** The erased records read as tombstones, then are compacted away, and then so are their tombstones. */
  stage?: 'hidden' | 'compacted' | 'expired';
  /** Offsets that a topic which was deleted and made again no longer has. */
  deletedWithTopic?: number;
}

/** The losses that a worker reports when it builds its state from a history that has changed. */
async function lossesAfter({ start = 0, erased = [], stage, deletedWithTopic = 0 }: Changes) {
  const { context, log, publisher, startWorker, caughtUp } = await createRig(await smallBundle());
  const { history } = context.topics;
  const rows = range(0, PAYMENTS).map((at) => ({
    id: idOf(at),
    time: Date.UTC(2024, 0, 1) + at * MINUTE,
    amount: 10,
    card: `card-${at % 3}`,
    merchant: 'm',
  }));
  await publisher.sendTransactions(batchOf(rows));
  const first = startWorker();
  await caughtUp();
  await first.stop();
  if (stage !== 'expired') {
    const tombstones = erased.map((offset) => ({ key: idOf(offset), value: null }));
    await log.append(history, 0, tombstones);
  }

  const asRead = (record: LogRecord): LogRecord[] => {
    const { key, offset, timestamp } = record;
    if (offset < start + deletedWithTopic) return [];
    if (!erased.includes(offset)) return [{ ...record, offset: offset - deletedWithTopic }];
    return stage === 'hidden' ? [{ key, value: null, offset, timestamp }] : [];
  };
  const changed = override(log, {
    startOffsets: async () => [start],
    reader(topic, partition) {
      const reader = log.reader(topic, partition);
      if (topic !== history) return reader;
      return override(reader, {
        async fetch(...args) {
          const fetched = await reader.fetch(...args);
          return { ...fetched, records: fetched.records.flatMap(asRead) };
        },
      });
    },
  });
  const losses: Incident[] = [];
  const onIncident = (incident: Incident) => void losses.push(incident);
  const { worker } = startWorker({ log: changed, store: new MemoryStore(), onIncident });
  await expect.poll(() => worker.ready, { interval: 10 }).toBe(true);
  return losses;
}

const lossOf = (count: number) => [{ type: 'loss', cause: 'history', count }];

it.each(['hidden', 'compacted', 'expired'] as const)(
  'reports no loss when the first payments were erased, and are %s',
  async (stage) => {
    expect(await lossesAfter({ erased: [0, 1, 2], stage })).toEqual([]);
  },
);

it.each(['hidden', 'compacted', 'expired'] as const)(
  'reports what retention took, though more payments were erased, and are %s',
  async (stage) => {
    expect(await lossesAfter({ start: 3, erased: range(8, 16), stage })).toEqual(lossOf(3));
  },
);

it('reports what went with a topic that was made again', async () => {
  expect(await lossesAfter({ deletedWithTopic: 5 })).toEqual(lossOf(5));
});
