import { readUpTo } from '../../topics/reading.js';
import type { TopicClient } from '../../topics/topic-client.js';

/** The search ends within so many offsets, and looks at so many at each step. */
const PRECISION = 5000;
const SAMPLE = 200;

/**
 * An offset of history that is at least `lookback` of event time before its end, found by bisection.
 * A counter of ten minutes then need not read months.
 */
export async function fillStart(
  { log, codec, topics }: TopicClient,
  partition: number,
  end: number,
  lookback: number,
  signal: AbortSignal,
): Promise<number> {
  async function timesAt(offset: number): Promise<number[]> {
    const times: number[] = [];
    const place = { topic: topics.history, partition, offset };
    for await (const records of readUpTo(log, place, end, signal)) {
      times.push(...(await codec.decodeHistory(records.slice(0, SAMPLE))).transactions.times);
      if (times.length > 0) break;
    }
    return times.sort((a, b) => a - b);
  }

  if (end <= PRECISION) return 0;
  // The median, so that one stray time skips nothing.
  const latest = await timesAt(end - SAMPLE);
  const oldest = (latest[latest.length >> 1] ?? -Infinity) - lookback;
  let [low, high] = [0, end];
  while (high - low > PRECISION) {
    const middle = Math.floor((low + high) / 2);
    if (((await timesAt(middle)).at(-1) ?? Infinity) < oldest) low = middle;
    else high = middle;
  }
  return low;
}
