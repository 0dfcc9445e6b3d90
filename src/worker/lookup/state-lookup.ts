import type { TransactionBatch } from '../../domain/batch.js';
import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { Arena, NONE } from '../../features/state/arena.js';
import type { BatchState, EntityStates } from '../../features/state/batch-state.js';
import { EntityColumn } from '../../features/state/entity-column.js';
import type { EntityFormat } from '../../features/state/entity-format.js';
import { newTimeline } from '../../features/state/timeline-writing.js';
import type { StateReader } from '../../ports/state-store.js';
import type { WorkerContext } from '../context.js';
import type { LabelFeed } from '../label-feed.js';
import { entityKey, Reads, restoreValue, shardOf } from '../state/chunks.js';
import { readHistograms } from '../state/stored-histograms.js';
import { HistogramsView } from './histograms-view.js';
import { Refresher } from './refresher.js';
import { openWholeState } from './whole-state.js';

/** These cost more to read than an entity, and change less, so they last this many `peerRefresh`. */
const LABELS_LIFETIME = 10;
const HISTOGRAMS_LIFETIME = 50;

interface Copies {
  readonly format: EntityFormat;
  /** By group. */
  readonly timelines: Map<number, number>;
}

/** Gives copies of any transaction's state from Redis, without owning a partition. */
export class StateLookup {
  private readonly arena = new Arena();
  private readonly formats: [entity: string, EntityFormat][];
  private readonly freshLabels: Refresher;
  private opened: Promise<{ view: StateReader; freshHistograms: Refresher }> | undefined;
  private histograms = new HistogramsView();

  /** It serves for as long as `labels` is the worker's: while the state keeps its shape. */
  constructor(
    private readonly context: WorkerContext,
    readonly labels: LabelFeed,
    private readonly features: FeatureEngine = context.engine.features,
  ) {
    this.formats = [...features.limits.keys()].map((entity) => [entity, features.formatOf(entity)]);
    this.freshLabels = new Refresher(() => labels.catchUp(), LABELS_LIFETIME * this.refreshMs);
  }

  /** Makes the checks that would otherwise hold up the first load. */
  async prepare(): Promise<void> {
    await this.open();
  }

  /**
   * Rows of one group share their copies, so each sees those before it. Groups do not see each
   * other. The copies last until the next load. Fails with `STATE_LOST` unless the state is whole.
   */
  async load(batch: TransactionBatch, groups: number[], withLabels: boolean): Promise<BatchState> {
    const stored = this.context.pseudonymize(batch);
    const wasOpen = this.opened !== undefined;
    const [entities] = await Promise.all([
      this.read(stored, groups).catch((error: unknown) => {
        if (!(error instanceof FraudlineError && error.code === 'STATE_LOST')) throw error;
        // It may have been rebuilt since it was opened.
        this.opened = undefined;
        if (wasOpen) return this.read(stored, groups);
        throw error;
      }),
      withLabels && this.freshLabels.ensure(),
    ]);
    return { entities, histograms: this.histograms, labels: this.labels.index };
  }

  private get refreshMs(): number {
    return millis(this.context.settings.peerRefresh);
  }

  private async read(batch: TransactionBatch, groups: number[]): Promise<EntityStates> {
    const { arena, features } = this;
    const { view, freshHistograms } = await this.open();
    await freshHistograms.ensure();
    arena.clear();
    const reads = new Reads<Copies>();
    const entities: EntityStates = {};
    for (const [entity, format] of this.formats) {
      const byId = new Map<string, Copies>();
      const timelines = Int32Array.from(features.idsOf(entity, batch), (id, row) => {
        if (id === null) return NONE;
        if (!byId.has(id)) {
          byId.set(id, { format, timelines: new Map() });
          reads.add(shardOf(id), entityKey(entity, id), byId.get(id)!);
        }
        const [copies, group] = [byId.get(id)!.timelines, groups[row]!];
        if (!copies.has(group)) copies.set(group, newTimeline(arena));
        return copies.get(group)!;
      });
      entities[entity] = new EntityColumn({ arena, timelines });
    }
    const found: [Copies, Buffer][] = [];
    await reads.run(view, (copies, value) => value && found.push([copies, value]));
    for (const [{ format, timelines }, value] of found) {
      for (const timeline of timelines.values()) restoreValue(format, arena, timeline, value);
    }
    return entities;
  }

  private open(): NonNullable<StateLookup['opened']> {
    this.opened ??= openWholeState(this.context, this.features.stateLayout).then(
      (view) => {
        const read = async (): Promise<void> => {
          this.histograms = new HistogramsView((await readHistograms(view, new Set())).others);
        };
        return { view, freshHistograms: new Refresher(read, HISTOGRAMS_LIFETIME * this.refreshMs) };
      },
      (error: unknown) => {
        this.opened = undefined;
        throw error;
      },
    );
    return this.opened;
  }
}
