import type { Settings } from '../config/settings.js';
import { SECOND } from '../domain/duration.js';
import type { Engine } from '../engine/engine.js';
import type { StateReader } from '../ports/state-store.js';
import { pause } from '../topics/back-off.js';
import { createLogger, realServers } from './connections.js';
import { markersOf } from '../worker/state/checkpoint-marker.js';

const POLL_MS = 100;
/** A running worker marks a counter's state within this time of hearing of it. */
const BEGIN_MS = 5 * SECOND;

/** For each partition, the last payment that every shard includes. */
function sequencesIn({ markers }: StateReader): Map<number, number> {
  const partitions = [...markers[0]!.keys()];
  return new Map(
    partitions.map((partition) => [
      partition,
      Math.min(...markersOf(markers, partition).map((marker) => marker?.sequence ?? -1)),
    ]),
  );
}

/** The counters that have not caught up with the model's own state in Redis, after waiting for them. */
export async function fillingCounters(
  engine: Engine,
  settings: Settings,
  waitMs: number,
): Promise<string[]> {
  if (engine.counters.length === 0) return [];
  const store = await realServers.connectStore(settings, createLogger(settings));
  try {
    const goals = [...sequencesIn(await store.view(engine.features.stateLayout))];
    // Where no worker has run, the first will fill them before it decides.
    if (goals.length === 0) return [];
    const startedAt = performance.now();
    for (;;) {
      const filling: string[] = [];
      let patience = Math.min(waitMs, BEGIN_MS);
      for (const { name, features } of engine.counters) {
        const reached = sequencesIn(await store.view(features.stateLayout));
        const isShort = goals.some(([partition, goal]) => (reached.get(partition) ?? -1) < goal);
        if (isShort) filling.push(name);
        if (isShort && reached.size > 0) patience = waitMs;
      }
      if (filling.length === 0 || performance.now() - startedAt >= patience) return filling;
      await pause(POLL_MS);
    }
  } finally {
    await store.close();
  }
}
