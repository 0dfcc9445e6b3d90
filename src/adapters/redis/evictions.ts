import { DAY } from '../../domain/duration.js';
import type { Evictions } from '../../ports/state-store.js';
import type { Connection } from './connection.js';
import { infoOfPrimaries } from './inspect.js';

const EXPIRY_MS = 365 * DAY;
const readScript = `return redis.call('MGET', KEYS[1])[1]`;
const writeScript = `return redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])`;

/**
 * Redis counts evictions, but does not say of which keys. Its count at the last rebuild is kept in
 * Redis too, so that evictions while no worker ran are noticed.
 */
export class EvictionCounter {
  private readonly key: string;
  /** The last reading. It stands in for the stored count, which can be evicted too. */
  private last: { total: number; settled: number } | undefined;
  /** Not settled when a restart or a failover began Redis's count again. */
  private carried = 0;

  constructor(
    private readonly connection: Connection,
    prefix: string,
  ) {
    this.key = `${prefix}:evictions`;
  }

  /** Null where INFO is denied. */
  async read(): Promise<Evictions | null> {
    const { connection, key, last } = this;
    // In this order, a count that another worker stores meanwhile is never above the total.
    const text = await connection.run<Buffer | null>(readScript, [key], []);
    const infos = await infoOfPrimaries(connection, 'stats');
    const total = infos.reduce((sum, info) => sum + Number(info.evicted_keys), 0);
    if (Number.isNaN(total)) return null;

    const stored = text && Number(text.toString());
    // With no record of ours, evictions under a policy that has since changed are from before our time.
    let settled = stored ?? last?.settled ?? ((await this.mayEvict()) ? 0 : total);
    if (settled > total) settled = 0;
    if (last && total < last.total) this.carried += last.total - last.settled;
    this.last = { total, settled };

    const count = this.carried + total - settled;
    const settle = async (): Promise<void> => {
      await connection.run(writeScript, [key], [total, EXPIRY_MS].map(String));
      [this.last, this.carried] = [{ total, settled: total }, 0];
    };
    if (count === 0 && stored !== total) await settle();
    return { count, settle };
  }

  private async mayEvict(): Promise<boolean> {
    const infos = await infoOfPrimaries(this.connection, 'memory');
    return infos.some((info) => info.maxmemory_policy !== 'noeviction');
  }
}
