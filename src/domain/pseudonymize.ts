import { createHmac } from 'node:crypto';
import { blankBatch, type TextColumn, type TransactionBatch } from './batch.js';

/** Gives a batch as Redis and history may hold it. */
export type Pseudonymize = (batch: TransactionBatch) => TransactionBatch;

export type HashId = (id: string) => string;

/** An id becomes 128 bits of its HMAC-SHA-256. Null without a key. */
export function idHasher(key: string | null): HashId | null {
  if (key === null) return null;
  return (id) => createHmac('sha256', key).update(id).digest().toString('base64url', 0, 16);
}

/** With a key, each entity id becomes its hash. Without, nothing changes. */
export function pseudonymizer(key: string | null): Pseudonymize {
  const hashId = idHasher(key);
  if (hashId === null) return (batch) => batch;
  const hash = (id: string | null): string | null => (id === null ? null : hashId(id));
  // State, labels and history each ask for the same columns.
  const hashed = new WeakMap<TextColumn, TextColumn>();
  const hashAll = (ids: TextColumn): TextColumn => {
    if (!hashed.has(ids)) hashed.set(ids, ids.map(hash));
    return hashed.get(ids)!;
  };
  return (batch) => {
    const columns = Object.entries(batch.entities).map(
      ([name, ids]) => [name, hashAll(ids)] as const,
    );
    return { ...batch, entities: Object.fromEntries(columns) };
  };
}

const NO_ROWS = blankBatch({ entities: {}, numbers: {}, categories: {} }, 0);

export function pseudonymsOf(pseudonymize: Pseudonymize, ids: TextColumn): TextColumn {
  return pseudonymize({ ...NO_ROWS, entities: { ids } }).entities.ids!;
}

/** Users' labels name entities in the clear, so ours say that they do not. */
const HASHED = 'hmac:';

/** An entity's id in a label that we publish. */
export function asLabelId(id: string, hashId: HashId): string {
  return id.startsWith(HASHED) ? id : HASHED + hashId(id);
}

/** The ids of a label, clear or hashed, as history holds them. */
export function pseudonymsOfLabel(pseudonymize: Pseudonymize, ids: string[]): string[] {
  const hashed = pseudonymsOf(pseudonymize, ids);
  return ids.map((id, at) => (id.startsWith(HASHED) ? id.slice(HASHED.length) : hashed[at]!));
}
