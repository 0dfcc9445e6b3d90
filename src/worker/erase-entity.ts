/**
 * The order in which an entity is erased while workers run. Each step can be repeated, and history's
 * tombstones come last, so a run that was cut short finds the same payments again.
 */
import { randomUUID } from 'node:crypto';
import type { TransactionBatch } from '../domain/batch.js';
import type { Progress } from '../domain/progress.js';
import { asLabelId, type HashId } from '../domain/pseudonymize.js';
import type { Engine } from '../engine/engine.js';
import { idsOfMembers, membersOf } from '../features/entities.js';
import type { StateEraser, StateErasure } from '../ports/state-eraser.js';
import { pause } from '../topics/back-off.js';
import {
  findLabels,
  findPayments,
  findStopped,
  placesOf,
  writeTombstones,
} from '../topics/privacy/entity-records.js';
import { ERASURES_REFRESH_MS } from '../topics/privacy/hide-erased.js';
import { PrivacyRecords } from '../topics/privacy/privacy-records.js';
import type { TopicClient } from '../topics/topic-client.js';
import { topicPlan } from '../topics/topic-plan.js';
import { entityKey } from './state/chunks.js';

/** An entity that pays all the time always has a new payment. After this, those count as its first. */
const MAX_PASSES = 3;
const POLL_MS = 100;
/** Keeps a control record well under Kafka's default size. */
const OFFSETS_A_RECORD = 100_000;

export interface EraseContext extends TopicClient {
  readonly eraser: StateEraser;
  readonly engine: Engine;
  readonly hashId: HashId | null;
  /** How long to wait for workers that do not take their state up again, and may have stopped. */
  readonly workerTimeoutMs: number;
  readonly progress: Progress;
}

export interface EraseRequest {
  readonly entity: string;
  readonly id: string;
  readonly dryRun: boolean;
}

export interface Erased {
  /** Names the run in the control topic. Null for a dry run. */
  readonly request: string | null;
  readonly payments: number;
  readonly labels: number;
  readonly redisKeys: number;
  readonly warnings: string[];
}

function stateOf(
  engine: Engine,
  entity: string,
  id: string,
  payments: TransactionBatch,
): StateErasure {
  const engines = [engine.features, ...engine.counters.map(({ features }) => features)];
  const keys = new Set([entityKey(entity, id)]);
  for (const features of engines) {
    for (const pair of features.limits.keys()) {
      if (!membersOf(pair).includes(entity)) continue;
      for (const each of features.idsOf(pair, payments)) {
        if (each !== null) keys.add(entityKey(pair, each));
      }
    }
  }
  const isOwn = (key: string): boolean => {
    const name = key.slice(0, key.indexOf(':'));
    return idsOfMembers(name, key.slice(name.length + 1))[entity] === id;
  };
  return { keys: [...keys], isOwn, id, layouts: engines.map(({ stateLayout }) => stateLayout) };
}

/** Until a worker notices that its lease is revoked, it may still decide from its memory. */
async function waitForWorkers({ eraser, engine, workerTimeoutMs }: EraseContext): Promise<void> {
  const deadline = performance.now() + workerTimeoutMs;
  await pause(ERASURES_REFRESH_MS);
  while (
    performance.now() < deadline &&
    (await eraser.hasRevokedLeases(engine.features.stateLayout))
  ) {
    await pause(POLL_MS);
  }
}

/** `context.log` must show the records that are already hidden. */
export async function eraseEntity(
  context: EraseContext,
  { entity, id, dryRun }: EraseRequest,
): Promise<Erased> {
  const { engine, eraser, hashId, topics, progress } = context;
  const storedId = hashId?.(id) ?? id;
  // Records from before a key was set hold the id in the clear.
  const stored = { entity, ids: [...new Set([storedId, id])] };
  const inLabels = { entity, ids: hashId ? [id, asLabelId(id, hashId)] : [id] };
  const privacy = new PrivacyRecords(context);
  const erased = { request: dryRun ? null : randomUUID(), payments: 0, labels: 0, redisKeys: 0 };
  const warnings = new Set<string>();
  const record = (finished: boolean, records: Parameters<typeof placesOf>[0]): Promise<void> =>
    privacy.write({
      kind: 'Erasure',
      request: erased.request!,
      at: Date.now(),
      entity,
      finished,
      payments: erased.payments,
      records: placesOf(records),
    });

  // A payment that is decided during one pass may have seen the old state, so the next takes it too.
  for (let pass = 0, from: number[] = []; pass < MAX_PASSES; pass++) {
    const { records, transactions, ends } = await findPayments(
      context,
      engine.fields,
      stored,
      from,
      progress,
    );
    from = ends;
    if (pass > 0 && records.length === 0) break;
    const ids = new Set(records.map((each) => each.id));
    const labels = await findLabels(context, inLabels, ids);
    const stopped = await findStopped(context, stored, ids);
    const keys = await eraser.find(stateOf(engine, entity, storedId, transactions));
    erased.payments += ids.size;
    erased.labels += labels.length;
    if (pass === 0) erased.redisKeys = keys.count;
    if (!keys.isComplete) {
      warnings.add(
        'Redis refuses SCAN, so state that an earlier model or release left stays until it expires.',
      );
    }
    if (dryRun) break;

    // 1. From here on no reader sees the payments, so nothing below can be undone by a rebuild.
    for (let at = 0; at === 0 || at < records.length; at += OFFSETS_A_RECORD) {
      await record(false, records.slice(at, at + OFFSETS_A_RECORD));
    }
    // 2. Workers follow these two topics, and drop what a tombstone withdraws.
    await writeTombstones(context, topics.labels, labels);
    await writeTombstones(context, topicPlan(topics).stopped.name, stopped);
    // 3. Redis and the workers' memory. With nothing to erase, the stream is left alone.
    if (records.length + keys.count > 0 || !keys.isComplete) {
      await keys.erase();
      await waitForWorkers(context);
    }
    // 4. Compaction now removes the bytes.
    await writeTombstones(context, topics.history, records);
  }
  if (!dryRun) await record(true, []);
  return { ...erased, warnings: [...warnings] };
}
