import { checkSettings } from '../config/load-settings.js';
import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { millis } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { noProgress } from '../domain/progress.js';
import { idHasher, type HashId } from '../domain/pseudonymize.js';
import { canonicalText } from '../domain/text.js';
import type { Engine } from '../engine/engine.js';
import type { Erasure } from '../ports/control-entries.js';
import { ListStore } from '../registry/list-store.js';
import { ModelRegistry } from '../registry/model-registry.js';
import type { Forgotten } from '../server/admin/forget-schemas.js';
import { requireTopic } from '../topics/create-topics.js';
import { remainingCopies, type TopicCopy } from '../topics/privacy/remaining-copies.js';
import type { TopicClient } from '../topics/topic-client.js';
import { topicPlan } from '../topics/topic-plan.js';
import { eraseEntity } from '../worker/erase-entity.js';
import {
  openPlainClient,
  openUncheckedClient,
  realServers,
  redisServer,
  withClient,
} from './connections.js';
import type { CommonOptions } from './data-files.js';
import { liveEngine } from './live-engine.js';
import { requireKey } from './privacy.js';

export type { Forgotten };

export interface ForgetOptions extends CommonOptions {
  /** Say what would be erased, and change nothing. */
  readonly dryRun?: boolean | undefined;
  /** Also remove its entries from block lists. Those on other lists always go. */
  readonly unblock?: boolean | undefined;
}

/** One run of `forget`, as the control topic remembers it. */
export type PastErasure = Omit<Erasure, 'kind' | 'records'>;

function copiesIn({ topics }: TopicClient, { security }: Settings): TopicCopy[] {
  const masks = security.maskCardNumbers;
  const copy = (topic: string, holds: string, hasTombstones = false): TopicCopy => ({
    topic,
    holds,
    hasTombstones,
  });
  return [
    copy(topics.history, 'the erased payments, which Fraudline no longer reads', true),
    copy(topics.labels, 'the withdrawn labels', true),
    copy(topicPlan(topics).stopped.name, 'those of the erased payments that were stopped', true),
    copy(topics.lists, 'the removed list entries', true),
    copy(topics.alerts, masks ? 'its alerts, with the card masked' : 'its alerts'),
    ...(masks ? [] : [copy(topics.deadLetters, 'any of its records that were set aside')]),
    ...(topics.source
      ? [copy(topics.transactions, `copies of its payments${masks ? ', encrypted' : ''}`)]
      : []),
    copy(topics.source ?? topics.transactions, 'its payments as you sent them'),
  ];
}

/** Entries on the lists of other fields are another entity's, which has the same id. */
async function clearLists(
  client: TopicClient,
  hashId: HashId | null,
  { entity, id }: { entity: string; id: string },
  { dryRun, unblock }: ForgetOptions,
): Promise<Forgotten['lists']> {
  const store = new ListStore(client, hashId);
  const entries = await store.entriesFor(id).catch((error: unknown) => {
    // Where only the release's topics are allowed, there are no lists.
    if (error instanceof FraudlineError && error.code === 'REFUSED') return null;
    throw error;
  });
  if (entries === null)
    client.logger.warn({}, `${client.topics.lists} may not be read, so lists were left alone.`);
  const names = new Set(entries?.map(({ list }) => list));
  const own = [...names].filter((list) => !list.includes(':') || list.endsWith(`:${entity}`));
  const kept = unblock ? [] : own.filter((list) => list.startsWith('block:'));
  const removed = own.filter((list) => !kept.includes(list));
  if (!dryRun) for (const list of removed) await store.remove(list, [id]);
  return { removed, kept };
}

function readLive(
  settings: Settings,
  entity: string,
  id: string,
): Promise<{ engine: Engine; isInRules: boolean }> {
  return withClient(openPlainClient(settings), async (client) => {
    requireKey(client, settings);
    await requireTopic(client.log, client.topics.history);
    const control = await new ModelRegistry(client).read();
    const engine = await liveEngine(control, settings);
    const known = Object.keys(engine.fields.entities);
    if (!known.includes(entity)) {
      const message = `There is no entity of that name. The deployment has ${known.join(', ') || 'none'}.`;
      throw new FraudlineError('BAD_USAGE', message);
    }
    return { engine, isInRules: control.rules?.split(/[\s,[\]"']+/).includes(id) ?? false };
  });
}

/**
 * Erases one card, user or device from the workers' memory, Redis, history, labels and lists, while
 * the stream runs. It is safe to repeat, and finishes what a run that was cut short began.
 */
export async function forget(
  entity: string,
  given: string,
  options: ForgetOptions = {},
): Promise<Forgotten> {
  const { dryRun = false, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const id = canonicalText(given);
  if (!id) throw new FraudlineError('BAD_USAGE', 'The id to forget is empty.');
  const hashId = idHasher(entityKey(settings.security));
  const { engine, isInRules } = await readLive(settings, entity, id);
  const { connectEraser } = await import('../adapters/redis/redis-eraser.js');

  return withClient(openUncheckedClient(settings, engine.fields), async (client) => {
    const prefix = settings.redisPrefix ?? settings.prefix;
    const eraser = await connectEraser(redisServer(settings), prefix, client.logger);
    const admin = await realServers.openAdmin(settings, client.logger);
    try {
      const lists = await clearLists(client, hashId, { entity, id }, options);
      const workerTimeoutMs = millis(settings.worker.sessionTimeout);
      const context = { ...client, eraser, engine, hashId, workerTimeoutMs, progress };
      const erased = await eraseEntity(context, { entity, id, dryRun });
      if (isInRules) {
        erased.warnings.push(
          'The live rules name it. Push them without it; their earlier versions stay on record.',
        );
      }
      const remains = await remainingCopies(admin, copiesIn(client, settings), Date.now());
      return { entity, dryRun, ...erased, lists, remains };
    } finally {
      admin.close();
      await eraser.close();
    }
  });
}

/** Every run of `forget`, oldest first. One that was cut short is not `finished`. */
export function listErasures(options: CommonOptions = {}): Promise<PastErasure[]> {
  return withClient(openPlainClient(checkSettings(options.settings)), async ({ privacy }) => {
    await privacy.catchUp();
    const runs = privacy.erasures.map(
      ({ request, at, entity, finished, payments }) =>
        [request, { request, at, entity, finished, payments }] as const,
    );
    return [...new Map(runs).values()];
  });
}
