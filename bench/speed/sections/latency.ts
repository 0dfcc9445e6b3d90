import { setTimeout as sleep } from 'node:timers/promises';
import { sliceBatch, type TransactionBatch } from '../../../src/domain/batch.js';
import { follow } from '../../../src/topics/reading.js';
import { Arena } from '../arena.js';
import type { Bench } from '../bench.js';
import type { ContenderName } from '../contenders.js';
import { firstOf } from '../payments.js';
import { inTurns, ratios, report } from '../report.js';
import type { Run } from '../run.js';

const PARTITIONS = 4;
const SEND_EVERY_MS = 5;
/** The steady stream runs untimed for this share of the timed period first. */
const SETTLING = 0.25;

/** Notes when each alert can first be read. The function returned reads to the end, and stops. */
async function watchAlerts({ job }: Run): Promise<() => Promise<Map<string, number>>> {
  const { log, codec } = job.arena.client;
  const topic = job.topics.alerts;
  const seenAt = new Map<string, number>();
  let ends: number[] = [];
  const reading = Promise.all(
    (await log.endOffsets(topic)).map(async (offset, partition) => {
      for await (const { records, next } of follow(log, { topic, partition, offset })) {
        const now = performance.now();
        for (const alert of await codec.decodeAlerts(records)) seenAt.set(alert.transactionId, now);
        if (next >= (ends[partition] ?? Infinity)) return;
      }
    }),
  );
  reading.catch(() => undefined); // It is awaited later, unless the run has failed already.
  return async () => {
    ends = await log.endOffsets(topic);
    await reading;
    return seenAt;
  };
}

/** Returns when each row was meant to be sent. A send that is late counts against the latency. */
async function sendSteadily(
  { publisher }: Arena,
  batch: TransactionBatch,
  rate: number,
): Promise<(row: number) => number> {
  const startedAt = performance.now();
  for (let sent = 0; sent < batch.size;) {
    const due = Math.ceil(((performance.now() - startedAt) * rate) / 1000);
    await Promise.all([
      publisher.sendTransactions(sliceBatch(batch, sent, due)),
      sleep(SEND_EVERY_MS),
    ]);
    sent = due;
  }
  return (row) => startedAt + (1000 * row) / rate;
}

function measure(bench: Bench, name: ContenderName) {
  const { warmUp, rate, seconds } = bench.options;
  const untimed = Math.ceil(rate * seconds * SETTLING);
  const total = warmUp + untimed + Math.ceil(rate * seconds);
  const steady = sliceBatch(bench.payments.transactions, warmUp, total);

  return Arena.with(bench, PARTITIONS, async (arena) => {
    await arena.load(firstOf(bench.payments, warmUp));
    return arena.enter(name, async (run) => {
      await run.reach(warmUp);
      const finishWatching = await watchAlerts(run);
      const dueAt = await sendSteadily(arena, steady, rate);
      await run.reach(total);
      const seenAt = await finishWatching();

      const waits = steady.ids
        .flatMap((id, row) =>
          row >= untimed && seenAt.has(id) ? seenAt.get(id)! - dueAt(row) : [],
        )
        .sort((a, b) => a - b);
      const quantile = (share: number): number => waits[Math.ceil(share * waits.length) - 1] ?? NaN;
      return { p50: quantile(0.5), p99: quantile(0.99), alerts: waits.length };
    });
  });
}

export async function latency(bench: Bench): Promise<void> {
  const { contenders, runs } = bench.options;
  const streams = contenders.find((name) => name.startsWith('streams'));
  const names = contenders.filter((name) => name === 'fraudline' || name === streams);
  // Until the broker's JIT has met small batches, its compiler takes half a core from whoever runs.
  for (const name of names) await measure(bench, name);
  const results = await inTurns(names, runs, (name) => measure(bench, name));
  const column = (name: ContenderName, key: 'p50' | 'p99' | 'alerts'): number[] =>
    results.get(name)!.map((result) => result[key]);
  for (const name of names) {
    report(`${name}, timed`, column(name, 'alerts'), 'alerts');
    report(`${name}, p50`, column(name, 'p50'), 'ms');
    report(`${name}, p99`, column(name, 'p99'), 'ms');
  }
  if (streams && results.has('fraudline')) {
    const shares = ratios(column('fraudline', 'p99'), column(streams, 'p99'));
    report(`p99, fraudline / ${streams}`, shares, '×', { atMost: 0.5 });
  }
}
