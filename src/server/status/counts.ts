import { readDeadLetters } from '../../topics/dead-letters.js';
import type { IdIndex } from '../../topics/id-index/id-index.js';
import { endsOf, readBackwards } from '../../topics/reading.js';
import type { TopicClient } from '../../topics/topic-client.js';

/** A status must be quick however much there is. */
const MAX_COUNTED = 10_000;

export interface LabelCounts {
  /** The payments that the latest labels name, up to 10,000. */
  readonly checked: number;
  /** How many of them history holds. */
  readonly matched: number;
}

export interface DeadLetterCounts {
  /** Those that have not been resent, up to 10,000. */
  readonly waiting: number;
  readonly byCode: Record<string, number>;
  /** False if there are more than were counted. */
  readonly complete: boolean;
}

export async function countLabels(client: TopicClient, index: IdIndex): Promise<LabelCounts> {
  const { log, codec, topics } = client;
  const ends = await endsOf(log, topics.labels);
  const ids = new Set<string>();
  for (const [partition, offset] of ends.entries()) {
    let room = Math.floor(MAX_COUNTED / ends.length);
    for await (const records of readBackwards(log, { topic: topics.labels, partition, offset })) {
      const { updates } = await codec.decodeLabels(records.slice(-room));
      for (const { transactionId, label } of updates) if (label) ids.add(transactionId);
      if ((room -= records.length) <= 0) break;
    }
  }
  const present = await index.probablyPresent([...ids], { committedOnly: true });
  return { checked: ids.size, matched: present.length };
}

export async function countDeadLetters(client: TopicClient): Promise<DeadLetterCounts> {
  const counts = { waiting: 0, byCode: {} as Record<string, number>, complete: true };
  for await (const { code, status } of readDeadLetters(client, {})) {
    if (status === 'resent') continue;
    if (counts.waiting === MAX_COUNTED) return { ...counts, complete: false };
    counts.waiting++;
    counts.byCode[code] = (counts.byCode[code] ?? 0) + 1;
  }
  return counts;
}
