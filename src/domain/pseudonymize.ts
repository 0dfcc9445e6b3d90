import { createHmac } from 'node:crypto';
import type { TransactionBatch } from './batch.js';

/** Gives a batch as Redis and history may hold it. */
export type Pseudonymize = (batch: TransactionBatch) => TransactionBatch;

/** With a key, each entity id becomes 128 bits of its HMAC-SHA-256. Without, nothing changes. */
export function pseudonymizer(key: string | null): Pseudonymize {
  if (key === null) return (batch) => batch;
  const hash = (id: string | null): string | null =>
    id === null ? null : createHmac('sha256', key).update(id).digest().toString('base64url', 0, 16);
  return (batch) => {
    const columns = Object.entries(batch.entities).map(
      ([name, ids]) => [name, ids.map(hash)] as const,
    );
    return { ...batch, entities: Object.fromEntries(columns) };
  };
}
