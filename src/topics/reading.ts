import type { Fetched, MessageLog, LogRecord } from '../ports/message-log.js';

const IDLE_WAIT_MS = 1000;
/** In offsets, of which commit markers take their share. */
const [FIRST_CHUNK, MAX_CHUNK] = [256, 65_536];

export interface PartitionOffset {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
}

/** Every fetch from a place on, until the signal. While nothing comes, an empty one each second. */
export async function* follow(
  log: MessageLog,
  { topic, partition, offset }: PartitionOffset,
  signal?: AbortSignal,
): AsyncGenerator<Fetched> {
  const reader = log.reader(topic, partition);
  const close = (): void => void reader.close();
  const fetchFrom = (next: number): Promise<Fetched> => {
    const fetching = reader.fetch(next, IDLE_WAIT_MS);
    fetching.catch(() => undefined); // A fetch made ahead may fail before anyone awaits it.
    return fetching;
  };
  signal?.addEventListener('abort', close);
  try {
    let ahead: Promise<Fetched> | null = null;
    while (!signal?.aborted) {
      const fetched: Fetched = await (ahead ?? fetchFrom(offset));
      offset = fetched.next;
      // Fetch ahead only when behind: once caught up, it would split what arrives meanwhile.
      ahead = offset < fetched.end ? fetchFrom(offset) : null;
      yield fetched;
    }
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    signal?.removeEventListener('abort', close);
    await reader.close();
  }
}

/** The committed records from a place to the partition's end, as it stands at the call. */
export async function* readToEnd(
  log: MessageLog,
  place: PartitionOffset,
): AsyncGenerator<LogRecord[]> {
  const end = (await log.endOffsets(place.topic))[place.partition] ?? 0;
  if (place.offset >= end) return;
  for await (const { records, next } of follow(log, place)) {
    if (records.length > 0) yield records;
    if (next >= end) return;
  }
}

/** Each partition's end, and none if there is no such topic. */
export async function endsOf(log: MessageLog, topic: string): Promise<number[]> {
  return (await log.partitionCount(topic)) === 0 ? [] : log.endOffsets(topic);
}

/** The committed records from a place up to `end`. It throws rather than stop short. */
export async function* readUpTo(
  log: MessageLog,
  place: PartitionOffset,
  end: number,
  signal?: AbortSignal,
): AsyncGenerator<LogRecord[]> {
  if (place.offset >= end) return;
  for await (const { records, next } of follow(log, place, signal)) {
    const wanted = next > end ? records.filter(({ offset }) => offset < end) : records;
    if (wanted.length > 0) yield wanted;
    if (next >= end) return;
  }
  signal?.throwIfAborted();
}

/**
 * The committed records before a place, in chunks from the newest back to the start of the
 * partition. Each chunk is in offset order, and is larger than the last, up to a limit.
 */
export async function* readBackwards(
  log: MessageLog,
  { topic, partition, offset: end }: PartitionOffset,
  signal?: AbortSignal,
): AsyncGenerator<LogRecord[]> {
  for (let size = FIRST_CHUNK; end > 0; size = Math.min(4 * size, MAX_CHUNK)) {
    const offset = Math.max(0, end - size);
    const chunks: LogRecord[][] = [];
    let isDeleted = false;
    for await (const { records, next } of follow(log, { topic, partition, offset }, signal)) {
      chunks.push(records.filter((record) => record.offset < end));
      // Where retention has passed the chunk, the fetch starts after it.
      isDeleted =
        chunks.length === 1 && end - offset === MAX_CHUNK && (records[0]?.offset ?? 0) >= end;
      if (next >= end) break;
    }
    signal?.throwIfAborted();
    if (isDeleted) return;
    yield chunks.flat();
    end = offset;
  }
}
