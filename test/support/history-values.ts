import type { Codec, HistoryBatch } from '../../src/ports/codec.js';

/** As a reader of the topic would get them. */
export async function historyValues(codec: Codec, batch: HistoryBatch) {
  return Array.from(await codec.encodeHistory(batch), (value) => Buffer.from(value));
}
