import { checkSettings } from '../config/load-settings.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import type { Engine } from '../engine/engine.js';
import type { GroupMember } from '../ports/group-member.js';
import { EngineLoader } from '../registry/engine-loader.js';
import { ModelRegistry, type Attempt, type ControlState } from '../registry/model-registry.js';
import {
  countDeadLetters,
  countLabels,
  type DeadLetterCounts,
  type LabelCounts,
} from '../server/status/counts.js';
import {
  noModel,
  ofRetraining,
  problem,
  stalled,
  type Problem,
} from '../server/status/problems.js';
import { readProgress, totalLag, unmoved, within } from '../server/status/progress.js';
import { pause } from '../topics/back-off.js';
import { IdIndex } from '../topics/id-index/id-index.js';
import type { TopicClient } from '../topics/topic-client.js';
import {
  createLogger,
  kafkaOptions,
  openPlainClient,
  realServers,
  withClient,
} from './connections.js';
import { fillingCounters } from './counter-progress.js';
import type { CommonOptions } from './data-files.js';
import { startingEngine } from './deployer.js';

const ANSWER_TIMEOUT_MS = 15_000;
/** A partition with payments waiting is stalled if it commits nothing for this long. */
const STALL_MS = 5000;
const POLL_MS = 100;
/** A counter that is full may still be one checkpoint behind. */
const COUNTER_WAIT_MS = 1500;
/** A few labels always come before their payments, or after history has let them go. */
const MIN_MATCHED_SHARE = 0.9;

interface ModelStatus {
  id: string;
  version: number;
}

/** What could not be read is null. */
export interface Status {
  /** False if any problem is an error. */
  deciding: boolean;
  problems: Problem[];
  workers: GroupMember[] | null;
  /** The records that wait in the transactions topic. */
  lag: number | null;
  models: { live: ModelStatus | null; shadow: ModelStatus | null } | null;
  rules: { name: string; action: string; shadow: boolean }[] | null;
  /** The live version of the rules. Null also if none was ever pushed. */
  ruleSet: Pick<
    ControlState['ruleSets'][number],
    'number' | 'pushedAt' | 'pushedBy' | 'reason'
  > | null;
  /** The rules that read one are skipped while it is being filled from history. */
  counters: { name: string; filling: boolean }[] | null;
  labels: LabelCounts | null;
  deadLetters: DeadLetterCounts | null;
  lastRetraining: Attempt | null;
}

/** Notes a failure as a problem, so that one unreadable part does not hide the others. */
async function attempt(
  found: Status,
  blame: (message: string) => Problem,
  check: Promise<unknown>,
): Promise<void> {
  try {
    await check;
  } catch (error) {
    if (!(error instanceof FraudlineError) || error.code === 'BAD_CONFIG') throw error;
    found.problems.push(blame(error.message));
  }
}

async function checkRedis(settings: Settings): Promise<void> {
  const store = await realServers.connectStore(settings, createLogger(settings));
  await store.close();
}

async function checkWorkers(client: TopicClient, settings: Settings, found: Status): Promise<void> {
  const { groupMembers } = await import('../adapters/kafka/group-members.js');
  const group = settings.group ?? settings.prefix;
  const options = kafkaOptions(settings, client.logger);
  const first = await readProgress(client, group);
  found.lag = totalLag(first);
  found.workers = await groupMembers(options, group, client.topics.transactions);
  if (found.workers.length === 0) {
    found.problems.push(problem('NO_WORKERS', 'error', `No worker is running in group ${group}.`));
    return;
  }
  const deadline = performance.now() + STALL_MS;
  let waiting = unmoved(first, first);
  while (waiting.length > 0 && performance.now() < deadline) {
    await pause(POLL_MS);
    const latest = await readProgress(client, group);
    found.lag = totalLag(latest);
    waiting = unmoved(first, latest);
  }
  if (waiting.length > 0) found.problems.push(stalled(waiting));
}

async function checkModels(client: TopicClient, settings: Settings, found: Status): Promise<void> {
  const control = await new ModelRegistry(client).read();
  const loader = new EngineLoader(
    () => undefined,
    (_, { message }) => found.problems.push(problem('UNUSABLE', 'warning', message)),
  );
  const engine = await loader.first(control, startingEngine(null, settings));
  const { bundle, shadow, ruleSet } = engine;
  const statusOf = (id: string | undefined): ModelStatus | null => {
    const version = control.versions.find(({ model }) => model === id);
    return version ? { id: version.model, version: version.number } : null;
  };
  found.models = { live: statusOf(bundle.id), shadow: statusOf(shadow?.id) };
  found.rules = ruleSet?.rules.map(({ name, action, shadow }) => ({ name, action, shadow })) ?? [];
  const pushed = control.ruleSets.at(-1);
  if (pushed) {
    const { number, pushedAt, pushedBy, reason } = pushed;
    found.ruleSet = { number, pushedAt, pushedBy, reason };
  }
  found.lastRetraining = control.attempts.at(-1) ?? null;
  if (!bundle.model) found.problems.push(noModel(found.rules.some((rule) => !rule.shadow)));
  found.problems.push(...ofRetraining(control.attempts.at(-1)));
  await checkCounters(engine, settings, found);
}

async function checkCounters(engine: Engine, settings: Settings, found: Status): Promise<void> {
  // If Redis is unavailable, its own check says so.
  const filling = await fillingCounters(engine, settings, COUNTER_WAIT_MS).catch(() => null);
  if (!filling) return;
  found.counters = engine.counters.map(({ name }) => ({ name, filling: filling.includes(name) }));
  if (filling.length === 0) return;
  const message = `These counters are still filling, so the rules that read them are skipped: ${filling.join(', ')}.`;
  found.problems.push(problem('COUNTERS_FILLING', 'warning', message));
}

async function checkLabels(client: TopicClient, index: IdIndex, found: Status): Promise<void> {
  const { checked, matched } = (found.labels = await countLabels(client, index));
  if (matched >= MIN_MATCHED_SHARE * checked) return;
  const message = `Of the latest labels, ${checked - matched} in ${checked} match no payment in history.`;
  found.problems.push(problem('UNMATCHED_LABELS', 'warning', message));
}

async function checkDeadLetters(client: TopicClient, found: Status): Promise<void> {
  const { waiting } = (found.deadLetters = await countDeadLetters(client));
  if (waiting === 0) return;
  const message = 'Some records were set aside as dead letters, and have no decision.';
  found.problems.push(problem('DEAD_LETTERS', 'warning', message));
}

async function checkKafka(client: TopicClient, settings: Settings, found: Status): Promise<void> {
  const { log, topics } = client;
  if ((await within(ANSWER_TIMEOUT_MS, 'Kafka', log.partitionCount(topics.transactions))) === 0) {
    found.workers = [];
    const message = `No worker has run here: there is no topic ${topics.transactions}.`;
    found.problems.push(problem('NO_TOPICS', 'error', message));
    return;
  }
  const read = (what: string, severity: Problem['severity'], check: Promise<void>): Promise<void> =>
    attempt(
      found,
      (message) => problem('UNKNOWN', severity, `Cannot tell the state of ${what}. ${message}`),
      within(ANSWER_TIMEOUT_MS + STALL_MS, 'Kafka', check),
    );
  const index = new IdIndex(client);
  await Promise.all([
    read('the workers', 'error', checkWorkers(client, settings, found)),
    read('the models', 'error', checkModels(client, settings, found)),
    read('the labels', 'warning', checkLabels(client, index, found)),
    read('the dead letters', 'warning', checkDeadLetters(client, found)),
  ]).finally(() => index.close());
}

/** Whether payments are being decided, and what is wrong. It asks Kafka and Redis, and no worker. */
export async function status(options: Pick<CommonOptions, 'settings'> = {}): Promise<Status> {
  const settings = checkSettings(options.settings);
  const found: Status = {
    ...{ deciding: false, problems: [], workers: null, lag: null, models: null },
    ...{
      rules: null,
      ruleSet: null,
      counters: null,
      labels: null,
      deadLetters: null,
      lastRetraining: null,
    },
  };
  await Promise.all([
    attempt(
      found,
      (message) => problem('REDIS_UNAVAILABLE', 'error', message),
      checkRedis(settings),
    ),
    attempt(
      found,
      (message) => problem('KAFKA_UNAVAILABLE', 'error', message),
      withClient(openPlainClient(settings), (client) => checkKafka(client, settings, found)),
    ),
  ]);
  // Without Redis a stall is no finding of its own.
  const lacksRedis = found.problems.some(({ code }) => code === 'REDIS_UNAVAILABLE');
  const problems = found.problems
    .filter(({ code }) => code !== 'STALLED' || !lacksRedis)
    .sort((a, b) => a.severity.localeCompare(b.severity) || a.code.localeCompare(b.code));
  return { ...found, deciding: problems.every(({ severity }) => severity !== 'error'), problems };
}
