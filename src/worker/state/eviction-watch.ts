import { MINUTE, SECOND } from '../../domain/duration.js';
import { pause, withBackOff } from '../../topics/back-off.js';
import type { WorkerContext } from '../context.js';

const LOOK_EVERY_MS = SECOND;
const FIRST_REST_MS = 5 * SECOND;
const MAX_REST_MS = 60 * MINUTE;

/**
 * An evicted card looks like a new one, so after any eviction all state is built again. A Redis that
 * is too small evicts again at once, so the rest between rebuilds grows, and lets payments through.
 */
export async function watchEvictions(
  current: () => WorkerContext,
  signal: AbortSignal,
): Promise<void> {
  let [counted, rest, rebuiltAt, warnedAt] = [0, 0, -Infinity, -Infinity];

  const look = async (): Promise<void> => {
    const { store, engine, logger, onIncident } = current();
    const evictions = await store.evictions?.();
    const fresh = Math.max(0, (evictions?.count ?? 0) - counted);
    counted = evictions?.count ?? 0;
    if (!evictions || counted === 0) return;
    if (fresh > 0) onIncident?.({ type: 'loss', cause: 'evicted', count: fresh });

    const now = performance.now();
    const isDue = now - rebuiltAt >= rest;
    if (isDue || now - warnedAt > MINUTE) {
      warnedAt = now;
      const when = isDue ? 'now' : `within ${Math.ceil((rebuiltAt + rest - now) / SECOND)} s`;
      logger.error(
        { keys: counted },
        `Redis has evicted ${counted} keys, so known cards may pass for new ones. The state is rebuilt ${when}. ` +
          'Ask for more memory, and for maxmemory-policy noeviction.',
      );
    }
    if (!isDue) return;
    for (const { features } of [engine, ...engine.counters])
      await store.discard(features.stateLayout);
    await evictions.settle();
    const isNewSpell = now - rebuiltAt > 2 * MAX_REST_MS;
    rest = isNewSpell ? FIRST_REST_MS : Math.min(MAX_REST_MS, 2 * rest);
    [counted, rebuiltAt] = [0, now];
  };
  while (!signal.aborted) {
    // The work itself says why Redis is away.
    await withBackOff(look, signal, () => undefined);
    await pause(LOOK_EVERY_MS, signal);
  }
}
