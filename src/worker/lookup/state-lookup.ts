import { Arena } from '../../domain/arena.js';
import type { TransactionBatch } from '../../domain/batch.js';
import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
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

/** One group's copy of an entity, which leads on to those of earlier groups. */
interface Copy {
  readonly format: EntityFormat;
  readonly group: number;
  readonly timeline: number;
  readonly earlier: Copy | undefined;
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
   * Rows of one group share their copies, so each sees those before it. Groups come one after
   * another, and do not see each other. The copies last until the next load. Fails with `STATE_LOST` unless the state is whole.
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
    const reads = new Reads<Copy>();
    const entities: EntityStates = {};
    for (const [entity, format] of this.formats) {
      const ids = features.idsOf(entity, batch);
      const latest = new Map<string, Copy>();
      const timelines = new Int32Array(ids.length);
      ids.forEach((id, row) => {
        if (id === null) return;
        const [earlier, group] = [latest.get(id), groups[row]!];
        if (earlier?.group !== group) {
          latest.set(id, { format, group, timeline: newTimeline(arena), earlier });
        }
        timelines[row] = latest.get(id)!.timeline;
      });
      latest.forEach((copy, id) => reads.add(shardOf(id), entityKey(entity, id), copy));
      entities[entity] = new EntityColumn({ arena, timelines });
    }
    // A read that fails leaves the others under way, and they must not write to the next load's copies.
    const found: [Copy, Buffer][] = [];
    await reads.run(view, (copy, value) => value && found.push([copy, value]));
    for (const [last, value] of found) {
      for (let copy: Copy | undefined = last; copy; copy = copy.earlier) {
        restoreValue(copy.format, arena, copy.timeline, value);
      }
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
