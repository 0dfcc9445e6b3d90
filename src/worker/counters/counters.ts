import type { TransactionBatch } from '../../domain/batch.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import { ShadowFeatures } from '../../engine/shadow-features.js';
import type { EntityStates } from '../../features/state/batch-state.js';
import { LabelIndex } from '../../features/state/label-index.js';
import type { Counter } from '../../policy/rules/counters.js';
import type { PartitionClaim } from '../../ports/consumer-group.js';
import type { WorkerContext } from '../context.js';
import type { WorkerEvent } from '../events.js';
import type { PartitionTask } from '../partition-task.js';
import { checkpointRegularly } from '../state/checkpoint-regularly.js';
import { progressInAll } from '../state/checkpoints.js';
import type { Applied, WorkerState } from '../state/worker-state.js';
import { CounterState } from './counter-state.js';

interface Holding {
  readonly claims: Pick<PartitionClaim, 'partition' | 'epoch'>[];
  /** Those of the claims that workers of the first release decide. */
  readonly standby: number[];
  readonly signal: AbortSignal;
}

const NO_LABELS = new LabelIndex();

/** A shadow's own features are kept as one more counter, with many columns. No rule can name it. */
export const SHADOW = '(shadow)';

const layoutOf = ({ features }: Counter): string => features.stateLayout;

/**
 * The counters of a worker's rules. One that is pushed while the stream runs is filled from history
 * in the background. Where the stream waits for the model's state, as after a rebalance, a loss of
 * Redis or a change of features, it waits for the counters too, so that no rule lapses.
 */
export class Counters {
  /** By layout. Counters that are the same but for their names share one. */
  private readonly states = new Map<string, CounterState>();
  /** The layouts that the stream was last going on without. */
  private filling: string[] = [];
  private isStarting = true;
  private inUse: Counter[] = [];
  private holding!: Holding;
  private changed = new AbortController();
  private failed = new AbortController();

  constructor(private readonly report: (event: WorkerEvent) => void) {}

  /** Call it once the partitions are fenced, and `close` before the next call. */
  hold(holding: Holding): void {
    this.holding = holding;
    this.isStarting = true;
    this.failed = new AbortController();
  }

  /**
   * Call it before each run of the pipeline. The signal that it returns asks for another run: a
   * counter is full, or its state has failed, which the next call throws.
   */
  async prepare(context: WorkerContext, tasks: PartitionTask[]): Promise<AbortSignal> {
    const { states, holding } = this;
    const { shadowFeatures: features, counters: own } = context.engine;
    const counters = features ? [...own, { name: SHADOW, features }] : own;
    const layouts = new Set(counters.map(layoutOf));
    const { signal } = (this.changed = new AbortController());
    this.failed.signal.throwIfAborted();
    for (const [layout, state] of states) {
      if (layouts.has(layout)) continue;
      state.close();
      states.delete(layout);
    }
    for (const counter of counters) {
      if (!states.has(layoutOf(counter))) await this.open(context, counter);
    }
    this.isStarting = false;

    const level = [...states].filter(([, { isLevel }]) => isLevel);
    try {
      await Promise.all(level.map(([, state]) => state.catchUp(tasks)));
    } catch (error) {
      if (!holding.signal.aborted) throw error;
      return holding.signal;
    }
    this.inUse = counters.filter((counter) =>
      level.some(([layout]) => layout === layoutOf(counter)),
    );
    const filling = counters.filter((counter) => !this.inUse.includes(counter));
    this.filling = filling.map(layoutOf);
    const namesOf = (some: Counter[]): string[] =>
      some.flatMap(({ name }) => (name === SHADOW ? [] : name));
    this.report({ type: 'counters', full: namesOf(this.inUse), filling: namesOf(filling) });
    return signal;
  }

  /** Gives the columns of those that are full. `stored` has the ids that history has. */
  async apply(
    stored: TransactionBatch,
    partitions: Int32Array,
    /** Computes the shadow's, as the live model's are. */
    computeAsModel: (state: WorkerState, entities: EntityStates) => Promise<FeatureMatrix>,
  ): Promise<Applied<Record<string, Float32Array>>> {
    const applying = new Map<string, Promise<Applied<Float32Array>>>();
    for (const layout of new Set(this.inUse.map(layoutOf))) {
      const { state } = this.states.get(layout)!;
      const applied = state.apply(stored, partitions, async ({ entities }) => {
        if (state.features instanceof ShadowFeatures)
          return (await computeAsModel(state, entities)).values;
        return state.features.compute(stored, {
          entities,
          histograms: state.histograms,
          labels: NO_LABELS,
        }).values;
      });
      applying.set(layout, applied);
    }
    const all = await Promise.all(applying.values());
    const result: Record<string, Float32Array> = {};
    for (const counter of this.inUse)
      result[counter.name] = (await applying.get(layoutOf(counter))!).result;
    return { result, ...progressInAll(all) };
  }

  async checkpoint(): Promise<void> {
    this.failed.signal.throwIfAborted();
    await Promise.all([...this.states.values()].map(({ state }) => state.checkpoint()));
  }

  close(): void {
    for (const state of this.states.values()) state.close();
    this.states.clear();
  }

  private async open(context: WorkerContext, counter: Counter): Promise<void> {
    const { claims, standby, signal } = this.holding;
    const state = await CounterState.open(context, counter.features, claims, signal);
    state.isLevel =
      this.isStarting && counter.name !== SHADOW && !this.filling.includes(layoutOf(counter));
    this.states.set(layoutOf(counter), state);
    const keepUp = async (): Promise<void> => {
      if (!state.isLevel) {
        await state.fill(claims.map(({ partition }) => partition));
        context.logger.info({ counter: counter.name }, 'Filled a counter from history');
        this.changed.abort();
      }
      await state.follow(standby);
    };
    Promise.all([keepUp(), checkpointRegularly(state)]).catch((error: unknown) => {
      if (state.signal.aborted) return;
      this.failed.abort(error);
      this.changed.abort();
    });
  }
}
