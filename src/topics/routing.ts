import type { TransactionBatch } from '../domain/batch.js';

export type Partitioner = (key: Buffer, partitionCount: number) => number;

/** A transaction's key is its first entity, or its id where it has none. */
export function keysOf({ ids, entities }: TransactionBatch): (row: number) => Buffer {
  const [keys] = Object.values(entities);
  return (row) => Buffer.from(keys?.[row] ?? ids[row]!);
}

/** For each partition, the indexes of the keys that belong on it, in order. */
export function route(
  keys: Buffer[],
  partitionCount: number,
  partitioner: Partitioner,
): number[][] {
  const routes = Array.from({ length: partitionCount }, (): number[] => []);
  keys.forEach((key, index) => routes[partitioner(key, partitionCount)]!.push(index));
  return routes;
}
