import { FraudlineError } from '../../domain/errors.js';
import type { LabelUpdate } from '../../domain/label.js';
import type { LabelEffect, LatestLabels } from '../../domain/latest-labels.js';
import type { TopicClient } from '../../topics/topic-client.js';

/**
 * Compaction keeps a key's last record, which may be an old verdict that was delivered again. So
 * the latest verdict is published once more behind it.
 */
export class LabelRepair {
  /** The partition of each id whose last record is not its latest verdict. */
  private readonly outdated = new Map<string, number>();
  private isRefused = false;

  constructor(
    private readonly client: TopicClient,
    private readonly verdicts: LatestLabels,
  ) {}

  note({ transactionId: id, label }: LabelUpdate, effect: LabelEffect, partition: number): void {
    const isOutdated =
      effect !== 'changed' && label && label.labelledAt < this.verdicts.latest(id)!.labelledAt;
    if (isOutdated) this.outdated.set(id, partition);
    else if (this.outdated.size > 0) this.outdated.delete(id);
  }

  /** Call it at the topic's end, where another worker's repair would have been seen. */
  async publish(): Promise<void> {
    const { log, codec, topics, logger } = this.client;
    try {
      for (const partition of this.isRefused ? [] : new Set(this.outdated.values())) {
        const labels = [...this.outdated].flatMap(([id, at]) =>
          at === partition ? (this.verdicts.latest(id) ?? []) : [],
        );
        const values = await codec.encodeLabels(labels);
        const records = labels.map((label, at) => ({
          key: label.transactionId,
          value: values[at]!,
        }));
        await log.append(topics.labels, partition, records);
      }
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      this.isRefused = true;
      logger.warn(
        { topic: topics.labels },
        `An old verdict came after a later one, and may outlast it once the topic is compacted. ${error.message}`,
      );
    }
    this.outdated.clear();
  }
}
