import type { TransactionBatch } from '../../domain/batch.js';
import { SECOND } from '../../domain/duration.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { pause } from '../../topics/back-off.js';
import type { WorkerContext } from '../context.js';
import type { LabelFeed } from '../label-feed.js';
import { StateLookup } from '../lookup/state-lookup.js';

/** How long the first request after a push waits to learn whether a counter is full. */
const FIRST_WAIT_MS = SECOND;

interface Entry {
  readonly lookup: StateLookup;
  isFull: boolean;
  checking: Promise<void> | null;
}

/** Gives the counters of any payments from Redis, and changes nothing. */
export class CounterLookup {
  private entries = new Map<string, Entry>();

  /** One that is still being filled is left out, as on the stream. `groups` is as for `StateLookup`. */
  async compute(
    context: WorkerContext,
    labels: LabelFeed,
    batch: TransactionBatch,
    groups: number[],
  ): Promise<Record<string, Float32Array>> {
    const { counters } = context.engine;
    const known = this.entries;
    this.entries = new Map();
    const columnOf = async (features: FeatureEngine): Promise<Float32Array | undefined> => {
      const old = known.get(features.stateLayout);
      const entry = old ?? {
        lookup: new StateLookup(context, labels, features),
        isFull: false,
        checking: null,
      };
      this.entries.set(features.stateLayout, entry);
      if (!entry.isFull) entry.checking ??= check(entry);
      if (!old) await Promise.race([entry.checking, pause(FIRST_WAIT_MS)]);
      if (!entry.isFull) return undefined;
      const state = await entry.lookup.load(batch, groups, false);
      return features.compute(context.pseudonymize(batch), state).values;
    };

    const byLayout = new Map(counters.map(({ features }) => [features.stateLayout, features]));
    const columns = new Map(
      await Promise.all(
        [...byLayout].map(
          async ([layout, features]) => [layout, await columnOf(features)] as const,
        ),
      ),
    );
    return Object.fromEntries(
      counters.flatMap(({ name, features }) => {
        const column = columns.get(features.stateLayout);
        return column ? [[name, column]] : [];
      }),
    );
  }
}

async function check(entry: Entry): Promise<void> {
  try {
    await entry.lookup.prepare();
    entry.isFull = true;
  } catch {
    // An outage fails the model's own look-up too, which reports it.
    entry.checking = null;
  }
}
