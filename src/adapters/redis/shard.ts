import { KeyList } from '../../ports/key-list.js';
import type { Connection } from './connection.js';

export type Values = (Buffer | null)[];

export function pairsOf(flat: Buffer[]): Map<string, string> {
  const pairs = new Map<string, string>();
  for (let at = 0; at < flat.length; at += 2) pairs.set(String(flat[at]), String(flat[at + 1]));
  return pairs;
}

/** As the scripts take it. */
export function packOffsets(offsets: number[] = []): Buffer {
  const bytes = Buffer.allocUnsafe(4 * offsets.length);
  offsets.forEach((offset, at) => bytes.writeUInt32LE(offset, 4 * at));
  return bytes;
}

/** The braces put a shard's keys in one slot of a cluster, as a script requires. */
export function hashKeyOf(prefix: string, shard: number, layout: string): string {
  return `${prefix}:{s${shard}}:layout:${layout}`;
}

/** What the keys of a shard's values start with, in one generation. */
export function stemOf(hashKey: string, generation: string): string {
  return `${hashKey.slice(0, hashKey.lastIndexOf('}') + 1)}:${generation}:`;
}

/** One shard of a layout's state, in the generation that its hash had when it was read. */
export class Shard {
  readonly generation: string;
  readonly markers = new Map<number, string>();
  /** The writes that are known to be in: a lease's own, or for a view everyone's. */
  writes = 0;
  private readonly stem: Buffer;

  constructor(
    private readonly connection: Connection,
    private readonly hashKey: string,
    hash: Buffer[],
  ) {
    const fields = pairsOf(hash);
    this.generation = fields.get('generation') ?? '';
    this.stem = Buffer.from(stemOf(hashKey, this.generation));
    for (const [field, value] of fields) {
      if (field.startsWith('marker:')) this.markers.set(Number(field.slice(7)), value);
    }
  }

  run<Reply>(script: string, keys: KeyList | string[], args: (string | Buffer)[]): Promise<Reply> {
    const more = { stem: this.stem, keys: Array.isArray(keys) ? KeyList.of(keys) : keys };
    return this.connection.run(script, [this.hashKey], args, more);
  }

  getAll(keys: string[]): Promise<Values> {
    return this.connection.getAll(this.hashKey, { stem: this.stem, keys: KeyList.of(keys) });
  }
}
