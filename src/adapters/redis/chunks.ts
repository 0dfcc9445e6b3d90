import { setImmediate as yieldTurn } from 'node:timers/promises';

// Redis serves nobody else while a script runs, and Lua cannot unpack more than 8,000 keys.
const itemsPerChunk = 1000;
const bytesPerChunk = 2 ** 18;
const chunksInFlight = 16;

export interface Chunk<Item> {
  readonly items: Item[];
  readonly isLast: boolean;
}

/** There is always a chunk, if only an empty one. An item too large for any gets its own. */
export function* chunksOf<Item>(
  all: Iterable<Item>,
  bytesOf: (item: Item) => number,
): Generator<Chunk<Item>> {
  let items: Item[] = [];
  let bytes = 0;
  for (const item of all) {
    const size = bytesOf(item);
    if (items.length === itemsPerChunk || (items.length > 0 && bytes + size > bytesPerChunk)) {
      yield { items, isLast: false };
      items = [];
      bytes = 0;
    }
    items.push(item);
    bytes += size;
  }
  yield { items, isLast: true };
}

/**
 * Several chunks share a round trip, but never so many that the socket's buffer balloons. With
 * `lastAlone`, the last is sent only once all the others are known to be in.
 */
export async function sendChunks<Item, Reply>(
  chunks: Iterable<Chunk<Item>>,
  send: (chunk: Chunk<Item>) => Promise<Reply>,
  { lastAlone = false } = {},
): Promise<Reply[]> {
  const replies: Reply[] = [];
  let inFlight: Promise<Reply>[] = [];
  for (const chunk of chunks) {
    if (inFlight.length === chunksInFlight || (lastAlone && chunk.isLast && inFlight.length > 0)) {
      replies.push(...(await Promise.all(inFlight)));
      inFlight = [];
    }
    const reply = send(chunk);
    inFlight.push(reply);
    if (chunk.isLast) break;
    reply.catch(() => undefined); // It may fail before it is awaited.
    await yieldTurn(); // Commits go on while a large checkpoint is sent.
  }
  return [...replies, ...(await Promise.all(inFlight))];
}
