import type { FeatureEngine } from '../../features/feature-engine.js';
import type { PartitionClaim } from '../../ports/consumer-group.js';
import type { WorkerContext } from '../context.js';
import type { PartitionTask } from '../partition-task.js';
import { BLANK_MARKER, markersOf } from '../state/checkpoint-marker.js';
import { HistoryPosition } from '../state/history-position.js';
import { restore, resume, standBy } from '../state/restore.js';
import { WorkerState } from '../state/worker-state.js';
import { fillStart } from './fill-start.js';

/** Of `worker.cacheMegabytes`, for each counter. */
const CACHE_SHARE = 0.1;
/** A pass over history that takes no longer leaves little for the stream to wait for. */
const LEVEL_MS = 250;
const MAX_PASSES = 5;

/** One counter's state, for the partitions that the worker holds. */
export class CounterState {
  /** Whether it is near enough to the end of history for the stream to take it up. */
  isLevel = false;
  readonly signal: AbortSignal;
  private readonly dropped = new AbortController();

  private constructor(
    readonly context: WorkerContext,
    readonly state: WorkerState,
    signal: AbortSignal,
  ) {
    this.signal = AbortSignal.any([signal, this.dropped.signal]);
  }

  static async open(
    context: WorkerContext,
    features: FeatureEngine,
    claims: Pick<PartitionClaim, 'partition' | 'epoch'>[],
    signal: AbortSignal,
  ): Promise<CounterState> {
    const cacheMegabytes = context.settings.cacheMegabytes * CACHE_SHARE;
    const own = { ...context, settings: { ...context.settings, cacheMegabytes } };
    return new CounterState(own, await WorkerState.open(own, features, claims), signal);
  }

  /** Reads history while the stream goes on adding to it. */
  async fill(partitions: number[]): Promise<void> {
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const startedAt = performance.now();
      await this.readHistory(partitions);
      if (performance.now() - startedAt < LEVEL_MS) break;
    }
    this.isLevel = true;
  }

  /** Call it while no batch is in hand. It then includes all that the tasks have committed. */
  async catchUp(tasks: PartitionTask[]): Promise<void> {
    const { state } = this;
    const behind = tasks.filter(({ partition, sequence }) => {
      const position = state.positions.get(partition);
      return position ? position.sequence < sequence : !resume(state, partition, sequence);
    });
    await this.readHistory(behind.map(({ partition }) => partition));
  }

  /** Keeps up with partitions that workers of the first release decide, until it is closed. */
  async follow(partitions: number[]): Promise<void> {
    const { context, state, signal } = this;
    await this.readHistory(partitions);
    await Promise.all(partitions.map((partition) => standBy(context, state, partition, signal)));
  }

  close(): void {
    this.dropped.abort();
    this.state.close();
  }

  private async readHistory(partitions: number[]): Promise<void> {
    if (partitions.length === 0) return;
    const { context, state, signal } = this;
    const { lookback, plan } = state.features;
    const ends = await context.log.endOffsets(context.topics.history);
    for (const partition of partitions) {
      const end = ends[partition] ?? 0;
      const markers = markersOf(state.lease.markers, partition);
      if (!state.positions.has(partition) && markers.every((marker) => marker === null)) {
        const replayFrom = await fillStart(context, partition, end, lookback, signal);
        const starts = markers.map(() => ({ ...BLANK_MARKER, replayFrom }));
        state.positions.set(partition, new HistoryPosition(starts, plan.repeatHorizon));
      }
      await restore(context, state, { partition, end, signal });
    }
  }
}
