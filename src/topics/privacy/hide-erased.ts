import type { MessageLog, PartitionReader } from '../../ports/message-log.js';
import type { TopicClient } from '../topic-client.js';
import { override } from './override.js';
import type { PrivacyRecords } from './privacy-records.js';

/** A new reader knows of every erasure, and one that is open within this time. */
export const ERASURES_REFRESH_MS = 1000;

/**
 * The log, without the history records that have been erased. Kafka serves them until it compacts
 * the topic, and no rebuild, training or look-up may bring them back meanwhile.
 */
export function hideErased({ log, topics }: TopicClient, privacy: PrivacyRecords): MessageLog {
  function reader(topic: string, partition: number, maxRecords?: number): PartitionReader {
    const whole = log.reader(topic, partition, maxRecords);
    if (topic !== topics.history) return whole;
    let caughtUpAt = -Infinity;
    return {
      close: () => whole.close(),
      async fetch(offset, waitMs) {
        if (performance.now() - caughtUpAt > ERASURES_REFRESH_MS) {
          await privacy.catchUp(caughtUpAt === -Infinity ? 0 : ERASURES_REFRESH_MS);
          caughtUpAt = privacy.readAt;
        }
        const fetched = await whole.fetch(offset, waitMs);
        return { ...fetched, records: privacy.withoutErased(partition, fetched.records) };
      },
    };
  }

  return override(log, { reader });
}
