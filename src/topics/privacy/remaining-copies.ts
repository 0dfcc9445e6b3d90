import { FraudlineError } from '../../domain/errors.js';
import type { ClusterAdmin, TopicState } from '../../ports/cluster-admin.js';

/** A topic in which Kafka may still hold something of an erased entity. */
export interface Remainder {
  readonly topic: string;
  readonly holds: string;
  /** `unknown` if the topic's configs may not be read, and `nothing` if they set no limit. */
  readonly removedBy: 'compaction' | 'retention' | 'nothing' | 'unknown';
  /** The time by which those configs have Kafka remove it. */
  readonly by: number | null;
}

export interface TopicCopy extends Pick<Remainder, 'topic' | 'holds'> {
  /** Compaction removes only the records that a tombstone follows. */
  readonly hasTombstones: boolean;
}

/** Kafka writes "no limit" as -1 or as the largest long. */
function limit(text: string | undefined): number {
  const value = Number(text);
  return value >= 0 && value < Number.MAX_SAFE_INTEGER ? value : Infinity;
}

function removal(
  config: TopicState['config'],
  hasTombstones: boolean,
  now: number,
): Pick<Remainder, 'removedBy' | 'by'> {
  if (config === null) return { removedBy: 'unknown', by: null };
  const policy = config['cleanup.policy'] ?? 'delete';
  const compacts = hasTombstones && policy.includes('compact');
  const compaction = compacts ? limit(config['max.compaction.lag.ms']) : Infinity;
  // Retention deletes whole segments, and a record may be the first of its own.
  const retention = policy.includes('delete')
    ? limit(config['retention.ms']) + limit(config['segment.ms'])
    : Infinity;
  const wait = Math.min(compaction, retention);
  if (wait === Infinity) return { removedBy: compacts ? 'compaction' : 'nothing', by: null };
  return { removedBy: compaction <= retention ? 'compaction' : 'retention', by: now + wait };
}

/** When each topic that exists will have lost what it holds now. */
export async function remainingCopies(
  admin: ClusterAdmin | undefined,
  copies: TopicCopy[],
  now: number,
): Promise<Remainder[]> {
  const remaining: Remainder[] = [];
  for (const { topic, holds, hasTombstones } of copies) {
    const state = await admin?.describeTopic(topic).catch((error: unknown) => {
      if (!(error instanceof FraudlineError)) throw error;
    });
    if (state?.partitions === 0) continue;
    remaining.push({ topic, holds, ...removal(state?.config ?? null, hasTombstones, now) });
  }
  return remaining;
}
