import { DAY } from '../../domain/duration.js';
import type { Evictions } from '../../ports/state-store.js';
import type { Connection } from './connection.js';
import { infoOfPrimaries } from './inspect.js';

const EXPIRY_MS = 365 * DAY;
const readScript = `return redis.call('GET', KEYS[1])`;
const writeScript = `return redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])`;

/**
 * Redis counts evictions, but does not say of which keys. Its count at the last rebuild is kept in
 * Redis too, so that evictions while no worker ran are noticed. Null where INFO is denied.
 */
export async function evictionsOf(
  connection: Connection,
  prefix: string,
): Promise<Evictions | null> {
  const infos = await infoOfPrimaries(connection, 'stats');
  const total = infos.reduce((sum, info) => sum + Number(info.evicted_keys), 0);
  if (Number.isNaN(total)) return null;
  const key = `${prefix}:evictions`;
  const settle = (): Promise<void> =>
    connection.run(writeScript, [key], [total, EXPIRY_MS].map(String));
  if (total === 0) return { count: 0, settle };

  const stored = await connection.run<Buffer | null>(readScript, [key], []);
  if (stored === null && !(await mayEvict(connection))) {
    // These are from before our time, under a policy that has been changed since.
    await settle();
    return { count: 0, settle };
  }
  const settled = Number(String(stored ?? 0));
  // A restart or a failover starts the count again.
  return { count: total >= settled ? total - settled : total, settle };
}

async function mayEvict(connection: Connection): Promise<boolean> {
  const infos = await infoOfPrimaries(connection, 'memory');
  return infos.some((info) => info.maxmemory_policy !== 'noeviction');
}
