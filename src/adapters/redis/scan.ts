import { Cluster, type Redis } from 'ioredis';
import type { Connection } from './connection.js';
import { scriptFailure } from './failures.js';

const KEYS_A_SCAN = 5000;

/** Visits the keys of a prefix's shards on every primary. Returns false if that is not allowed. */
export async function scanShards(
  { client, address }: Connection,
  prefix: string,
  visit: (keys: string[]) => unknown,
): Promise<boolean> {
  const nodes: Redis[] = client instanceof Cluster ? client.nodes('master') : [client];
  const match = `${prefix}:{*`;
  try {
    for (const node of nodes) {
      if (node.status === 'wait') await node.connect();
      for await (const keys of node.scanStream({ match, count: KEYS_A_SCAN })) {
        await visit(keys as string[]);
      }
    }
    return true;
  } catch (error) {
    const failure = scriptFailure(error, address, match);
    if (failure.code === 'REFUSED') return false;
    throw failure;
  }
}
