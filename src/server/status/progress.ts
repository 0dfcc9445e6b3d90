import { FraudlineError } from '../../domain/errors.js';
import type { TopicClient } from '../../topics/topic-client.js';

/** How far the group has got on one partition of the transactions topic. */
export interface PartitionProgress {
  readonly committed: number;
  /** In offsets, which a transactional producer's markers share with its records. */
  readonly lag: number;
}

/** From Kafka's own offsets, so it is true whatever state the workers are in. */
export async function readProgress(
  { log, topics }: TopicClient,
  group: string,
): Promise<PartitionProgress[]> {
  const offsets = await log.committedOffsets(group, topics.transactions);
  const ends = await log.endOffsets(topics.transactions);
  return ends.map((end, partition) => {
    const committed = offsets[partition] ?? 0;
    return { committed, lag: Math.max(0, end - committed) };
  });
}

export function totalLag(progress: PartitionProgress[]): number {
  return progress.reduce((total, { lag }) => total + lag, 0);
}

/** The partitions that had payments waiting, and have not moved since. */
export function unmoved(before: PartitionProgress[], after: PartitionProgress[]): number[] {
  return before.flatMap(({ committed, lag }, partition) =>
    lag > 0 && after[partition]?.committed === committed ? partition : [],
  );
}

/** A frozen server takes far longer to fail than anyone waits for a status. */
export function within<Result>(ms: number, what: string, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const message = `${what} gave no answer within ${ms / 1000} s.`;
    const timer = setTimeout(() => reject(new FraudlineError('UNAVAILABLE', message)), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
