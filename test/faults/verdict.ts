import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { connectRedis } from '../../src/adapters/redis/redis-store.js';
import type { TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { MINUTE } from '../../src/domain/duration.js';
import { replay } from '../../src/engine/replay.js';
import type { FeatureEngine } from '../../src/features/feature-engine.js';
import { Arena } from '../../src/features/state/arena.js';
import { countAbove } from '../../src/features/state/timeline-reading.js';
import { newTimeline } from '../../src/features/state/timeline-writing.js';
import { decodeEntity, restoreEntity } from '../../src/worker/state/stored-entity.js';
import { decodeCurrent } from '../../src/worker/state/stored-values.js';
import { parseWatermark } from '../../src/worker/state/watermark.js';
import { silentLogger } from '../support/logger.js';
import { python } from '../support/python.js';

/** What audit.py found. */
interface Audit {
  history: [partition: number, sequence: number, id: string, alerted: boolean, features: string][];
  alerts: string[];
  deadLetters: string[];
  /** History records in transactions that never committed. */
  aborted: number;
}

export async function audit(request: object): Promise<Audit> {
  const args = [fileURLToPath(new URL('audit.py', import.meta.url)), JSON.stringify(request)];
  const limits = { timeout: 10 * MINUTE, maxBuffer: 2 ** 28 };
  return JSON.parse((await promisify(execFile)(await python(), args, limits)).stdout);
}

/** All of a card's features but one, whose buckets are drawn from every partition's traffic. */
export function cardColumns({ columns }: FeatureEngine) {
  return columns.flatMap(({ name }, at) => (/^card\.(?!bucketShare)/.test(name) ? [at] : []));
}

/** Says what is amiss in a few lines, where a diff of the two lists would take minutes. */
export function expectEachOnce(what: string, found: string[], wanted: string[]) {
  const missing = new Set(wanted);
  const extra = found.filter((item) => !missing.delete(item));
  const amiss = { lost: [...missing].slice(0, 5), doubledOrForeign: extra.slice(0, 5) };
  expect.soft(amiss, what).toEqual({ lost: [], doubledOrForeign: [] });
}

export function expectNumberedInOrder({ history }: Audit) {
  const latest: number[] = [];
  const outOfTurn = history.filter(
    ([partition, sequence]) => sequence !== (latest[partition] = (latest[partition] ?? 0) + 1),
  );
  expect.soft(outOfTurn.slice(0, 5), 'sequence numbers').toEqual([]);
}

/** Compares bit for bit with one pass over the data, with no servers and no faults. */
export async function expectUndisturbedCards(audit: Audit, data: Dataset, engine: FeatureEngine) {
  const streamed = new Map(audit.history.map(([, , id, , features]) => [id, features]));
  const columns = cardColumns(engine);
  const differing: string[] = [];
  for await (const { transactions, state } of replay(data, engine)) {
    const { values, width } = engine.compute(transactions, state);
    transactions.ids.forEach((id, row) => {
      const chosen = columns.map((column) => values[row * width + column]!);
      const floats = new Float32Array(chosen.map((x) => (Number.isNaN(x) ? Infinity : x)));
      if (Buffer.from(floats.buffer).toString('base64') !== streamed.get(id)) differing.push(id);
    });
  }
  expect.soft(differing.slice(0, 5), `${differing.length} with other card features`).toEqual([]);
}

/** The payments span less than the longest window, so Redis must hold every one. */
export async function expectMerchantsCountedOnce(
  { url, prefix, partitions }: { url: string; prefix: string; partitions: number },
  all: TransactionBatch,
) {
  const store = await connectRedis({ url, prefix, logger: silentLogger });
  onTestFinished(() => store.close());
  const wanted = new Map<string, number>();
  for (const id of all.entities.merchant!) wanted.set(id!, (wanted.get(id!) ?? 0) + 1);
  const keys = [...wanted.keys()].map((id) => `merchant:${id}`);
  const counts = keys.map(() => 0);
  for (let partition = 0; partition < partitions; partition++) {
    const { watermark, values } = await store.peek(partition, keys);
    values.forEach((bytes, at) => {
      const stored = decodeCurrent(decodeEntity, bytes, parseWatermark(watermark)?.generation);
      const arena = new Arena();
      const timeline = newTimeline(arena);
      if (stored) restoreEntity(stored, arena, timeline);
      counts[at]! += countAbove(arena, timeline, -Infinity, -Infinity, Infinity);
    });
  }
  expect.soft(counts, "merchants' payments in Redis").toEqual([...wanted.values()]);
}
