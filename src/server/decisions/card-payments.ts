import type { Action } from '../../domain/decision.js';
import type { Codec } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import type { FoundRecord } from '../../topics/id-index/id-index.js';
import { readBackwards, readToEnd } from '../../topics/reading.js';
import type { TopicClient } from '../../topics/topic-client.js';

const EACH_SIDE = 5;
/** History has no index by card, so the search is bounded. In records, on each side. */
const MAX_SEARCHED = 250_000;

interface CardPayment {
  id: string;
  time: number;
  amount: number;
  merchant: string | null;
  score: number;
  action: Action;
}

export interface CardPayments {
  /** Oldest first, with the payment itself among them. */
  cardPayments: CardPayment[];
  /** False if the search ended at its bound, so that a near payment may be missing. */
  cardPaymentsComplete: boolean;
}

/** The payments of the same key entity that were decided just before and after a record. */
export async function cardPaymentsAround(
  { log, topics }: TopicClient,
  codec: Pick<Codec, 'decodeScoredHistory'>,
  { partition, record }: FoundRecord,
  [entity, card]: [entity: string, id: string],
): Promise<CardPayments> {
  const spelling = Buffer.from(card);
  let cardPaymentsComplete = true;

  async function ofCard(records: LogRecord[]): Promise<CardPayment[]> {
    // Searching the bytes first spares decoding nearly every record.
    const likely = records.filter(({ value }) => value?.includes(spelling));
    const { transactions, scores, actions } = await codec.decodeScoredHistory(likely);
    const { ids, times, amounts, entities } = transactions;
    return ids.flatMap((id, row) => {
      if (entities[entity]?.[row] !== card) return [];
      const merchant = entities.merchant?.[row] ?? null;
      const [time, amount] = [times[row]!, amounts[row]!];
      return { id, time, amount, merchant, score: scores[row]!, action: actions[row]! };
    });
  }

  async function nearest(
    chunks: AsyncIterable<LogRecord[]>,
    isBackwards: boolean,
  ): Promise<CardPayment[]> {
    let found: CardPayment[] = [];
    let searched = 0;
    for await (const records of chunks) {
      const payments = await ofCard(records);
      found = found.concat(isBackwards ? payments.reverse() : payments).slice(0, EACH_SIDE);
      if (found.length === EACH_SIDE) break;
      if ((searched += records.length) < MAX_SEARCHED) continue;
      cardPaymentsComplete = false;
      break;
    }
    return isBackwards ? found.reverse() : found;
  }

  const place = { topic: topics.history, partition, offset: record.offset };
  const sides = await Promise.all([
    nearest(readBackwards(log, place), true),
    ofCard([record]),
    nearest(readToEnd(log, { ...place, offset: place.offset + 1 }), false),
  ]);
  return { cardPayments: sides.flat().sort((a, b) => a.time - b.time), cardPaymentsComplete };
}
