import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { FraudlineError } from '../domain/errors.js';
import { openBundle, type Bundle } from '../models/bundle.js';
import type { Chunk, Stored } from '../ports/control-entries.js';
import { readToEnd } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';

/** Half of Kafka's default limit for a message. */
const CHUNK_BYTES = 512 * 1024;

/** Cuts first and compresses second, so that a key stands for the same text whoever writes it. */
export function cutIntoChunks(json: string): Chunk[] {
  const text = Buffer.from(json);
  const digest = createHash('sha256').update(text).digest('hex');
  return Array.from({ length: Math.ceil(text.length / CHUNK_BYTES) }, (_, index) => {
    const bytes = gzipSync(text.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES));
    return { kind: 'Chunk', digest, index, bytes };
  });
}

/** Where a bundle's chunks were last seen, by their index. */
export interface ChunkOffsets extends Stored {
  readonly offsets: ReadonlyMap<number, number>;
}

/** Reads on past an offset that compaction has emptied, since a later copy is then there. */
async function fetchChunks(
  { log, codec, topics }: TopicClient,
  { digest, chunks, offsets }: ChunkOffsets,
): Promise<Map<number, Buffer>> {
  const found = new Map<number, Buffer>();
  if (offsets.size < chunks) return found;
  const place = { topic: topics.control, partition: 0, offset: Math.min(...offsets.values()) };
  for await (const records of readToEnd(log, place)) {
    for (const { value, offset } of records) {
      const entry = value && codec.decodeControl(value);
      if (!entry || 'code' in entry || entry.kind !== 'Chunk' || entry.digest !== digest) continue;
      if (offset >= (offsets.get(entry.index) ?? Infinity)) found.set(entry.index, entry.bytes);
    }
    if (found.size >= chunks) break;
  }
  return found;
}

export async function fetchBundle(
  client: TopicClient,
  model: string,
  places: ChunkOffsets,
): Promise<Bundle> {
  const place = `Model ${model} in ${client.topics.control}`;
  const refusal = (problem: string): FraudlineError =>
    new FraudlineError('BAD_BUNDLE', `${place} ${problem}. Push its bundle again.`);

  const found = await fetchChunks(client, places);
  const parts: Buffer[] = [];
  for (let index = 0; index < places.chunks; index++) {
    const bytes = found.get(index);
    if (!bytes) throw refusal(`is incomplete: some of its ${places.chunks} chunks are missing`);
    try {
      parts.push(gunzipSync(bytes, { maxOutputLength: CHUNK_BYTES }));
    } catch {
      throw refusal(`is damaged: chunk ${index + 1} of ${places.chunks} does not decompress`);
    }
  }
  const bundle = openBundle(Buffer.concat(parts).toString(), place);
  if (bundle.id !== model) throw refusal(`is damaged: its chunks hold model ${bundle.id}`);
  return bundle;
}
