import { DAY, HOUR } from '../domain/duration.js';
import type { TopicSpec } from '../ports/message-log.js';
import type { Topics } from '../ports/topic-names.js';

/** `operator` stands for the commands that a person runs, such as `models` and `dead-letters`. */
export const ROLES = ['worker', 'retrainer', 'operator'] as const;
export type Role = (typeof ROLES)[number];

/** True for a right that the role cannot do without, or else what is lost without it. */
type Need = true | string;

export interface PlannedTopic extends TopicSpec {
  readonly rights: Partial<Record<Role, { Read?: Need; Write?: Need }>>;
  /** It needs a partition for each of the transactions topic's. */
  readonly followsInput?: true;
  /** Its `retention.ms` is what the model needs, so a worker raises it if it may. */
  readonly followsModel?: true;
  /** What is lost without the topic, if the rest works. */
  readonly without?: string;
}

export interface TopicSizes {
  /** Of the transactions topic. */
  readonly partitions: number;
  /** How long history must be kept. */
  readonly retention: number;
}

/** A dead letter wraps a record that may itself be as large as the default limit. */
const DEAD_LETTER_BYTES = 4 * 1024 * 1024;

/** `publish` may create the topic, and knows of no model that would say how long history is kept. */
const MIN_LABEL_RETENTION_MS = 365 * DAY;

const READ = { Read: true } as const;
const BOTH = { Read: true, Write: true } as const;
const COMPACTED = { 'cleanup.policy': 'compact' };

/** Every topic, and who does what with it. Creation, `doctor` and its ACLs all follow this. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- The keys are the list.
export function topicPlan(
  topics: Topics,
  { partitions = 1, retention = 0 }: Partial<TopicSizes> = {},
) {
  const kept = { 'retention.ms': String(retention) };
  // A repartitioned copy has a longer key and more headers than its original.
  const inputConfig: TopicSpec['config'] = topics.source
    ? { 'max.message.bytes': String(DEAD_LETTER_BYTES) }
    : {};
  const likeInput = { partitions, followsInput: true } as const;
  const noEntries = 'lists can be kept only in the rules file';
  const ownStopsOnly =
    'risk features know only the payments that a worker has stopped since it started';
  const noIndex = 'finding a payment by its id reads all of history';
  return {
    transactions: {
      name: topics.transactions,
      partitions,
      config: inputConfig,
      rights: {
        worker: { ...READ, Write: topics.source ? true : 'the API cannot publish payments' },
        operator: BOTH,
      },
    },
    ...(topics.source && {
      source: { name: topics.source, partitions, config: {}, rights: { worker: READ } },
    }),
    labels: {
      name: topics.labels,
      partitions: 1,
      followsModel: true,
      config: {
        'cleanup.policy': 'compact,delete',
        'retention.ms': String(Math.max(retention + DAY, MIN_LABEL_RETENTION_MS)),
        // Time for a worker to answer an old verdict that is delivered again.
        'min.compaction.lag.ms': String(DAY),
      },
      rights: {
        worker: { ...READ, Write: 'the API and --warm cannot publish labels' },
        retrainer: READ,
        operator: BOTH,
      },
    },
    alerts: {
      name: topics.alerts,
      ...likeInput,
      config: {},
      rights: {
        worker: { Read: 'the live page shows no earlier alerts', Write: true },
        operator: READ,
      },
    },
    history: {
      name: topics.history,
      ...likeInput,
      followsModel: true,
      config: { 'cleanup.policy': 'compact,delete', ...kept },
      rights: { worker: BOTH, retrainer: READ, operator: BOTH },
    },
    deadLetters: {
      name: topics.deadLetters,
      ...likeInput,
      config: { 'max.message.bytes': String(DEAD_LETTER_BYTES), ...kept },
      rights: { worker: { Write: true }, operator: READ },
    },
    control: {
      name: topics.control,
      partitions: 1,
      // The lag keeps an alias from being compacted away under a reader that has yet to see the next.
      config: { ...COMPACTED, 'min.compaction.lag.ms': String(HOUR) },
      rights: {
        worker: { ...READ, Write: '--bundle cannot give the first model' },
        retrainer: BOTH,
        operator: BOTH,
      },
    },
    lists: {
      name: topics.lists,
      partitions: 1,
      config: { ...COMPACTED, 'min.compaction.lag.ms': String(HOUR) },
      without: noEntries,
      rights: {
        worker: { Read: noEntries, Write: '/v1/lists cannot change a list' },
        operator: BOTH,
      },
    },
    idIndex: {
      name: `${topics.history}.index`,
      ...likeInput,
      config: COMPACTED,
      without: noIndex,
      rights: { worker: { Read: noIndex, Write: noIndex }, operator: BOTH },
    },
    stopped: {
      name: `${topics.history}.stopped`,
      partitions: 1,
      config: { 'cleanup.policy': 'compact,delete', ...kept },
      without: ownStopsOnly,
      rights: { worker: { Read: ownStopsOnly, Write: ownStopsOnly }, operator: BOTH },
    },
    resent: {
      name: `${topics.deadLetters}.resent`,
      ...likeInput,
      config: COMPACTED,
      without: 'dead letters cannot be resent',
      rights: { operator: BOTH },
    },
  } satisfies Record<string, PlannedTopic>;
}

interface PlannedGroup {
  readonly role: Role;
  readonly name: string;
  /** Each of its partitions has the transactional id `<group>:<topic>:<partition>`. */
  readonly topic: string;
}

/** Named for the topic that it guards, so that differing `group` settings cannot split it. */
export function retrainerGroup({ control }: Topics): string {
  return `${control}.retrainer`;
}

export function repartitionGroup(group: string): string {
  return `${group}.repartition`;
}

export function groupPlan(topics: Topics, group: string): PlannedGroup[] {
  const { source } = topics;
  return [
    ...(source ? [{ role: 'worker' as const, name: repartitionGroup(group), topic: source }] : []),
    { role: 'worker', name: group, topic: topics.transactions },
    { role: 'retrainer', name: retrainerGroup(topics), topic: topics.control },
    { role: 'operator', name: topicPlan(topics).resent.name, topic: topics.deadLetters },
  ];
}
