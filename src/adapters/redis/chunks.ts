// Redis serves nobody else while a script runs, and Lua cannot unpack more than 8,000 keys.
const itemsPerChunk = 1000;
const bytesPerChunk = 2 ** 20;
const chunksInFlight = 16;

/** There is always a chunk, if only an empty one. An item too large for any gets its own. */
export function chunksOf<Item>(items: Item[], bytesOf: (item: Item) => number): Item[][] {
  let chunk: Item[] = [];
  let bytes = 0;
  const chunks = [chunk];
  for (const item of items) {
    const size = bytesOf(item);
    if (chunk.length === itemsPerChunk || (chunk.length > 0 && bytes + size > bytesPerChunk)) {
      chunk = [];
      bytes = 0;
      chunks.push(chunk);
    }
    chunk.push(item);
    bytes += size;
  }
  return chunks;
}

/** Several chunks share a round trip, but never so many that the socket's buffer balloons. */
export async function sendChunks<Item, Reply>(
  chunks: Item[][],
  send: (chunk: Item[]) => Promise<Reply>,
): Promise<Reply[]> {
  const replies: Reply[] = [];
  for (let start = 0; start < chunks.length; start += chunksInFlight) {
    replies.push(...(await Promise.all(chunks.slice(start, start + chunksInFlight).map(send))));
  }
  return replies;
}
