/**
 * The order in which a worker takes partitions over, and gives them up. With the pipeline's commit,
 * it gives each transaction exactly one decision and counts it once, wherever a crash falls.
 */
import { setMaxListeners } from 'node:events';
import { randomUUID } from 'node:crypto';
import type { Assignment, GroupWriter } from '../ports/consumer-group.js';
import { pause } from '../topics/back-off.js';
import type { WorkerContext } from './context.js';
import { Counters } from './counters/counters.js';
import type { WorkerEvent } from './events.js';
import type { LabelFeed } from './label-feed.js';
import { PartitionTask } from './partition-task.js';
import { BatchLimit } from './pipeline/batch-limit.js';
import { runPipeline } from './pipeline/run-pipeline.js';
import type { ScoringThread } from './scoring/scoring-thread.js';
import { withOffsetsRecovered } from './start-position.js';
import { checkpointRegularly, VERIFY_EVERY_MS } from './state/checkpoint-regularly.js';
import { restore, resume, standBy } from './state/restore.js';
import { WorkerState } from './state/worker-state.js';

/** What the worker decides with at present. */
export interface Current {
  readonly context: WorkerContext;
  /** A new one whenever the state changes shape. */
  readonly labels: LabelFeed;
  /** Aborted when this is replaced. */
  readonly replaced: AbortSignal;
}

export interface TaskHooks {
  readonly current: () => Current;
  readonly scoring: ScoringThread;
  readonly report: (event: WorkerEvent) => void;
}

export class TaskManager {
  private readonly tasks = new Map<number, PartitionTask>();
  private readonly batchLimit = new BatchLimit();
  private writer: GroupWriter | undefined;
  private shape: LabelFeed | undefined;

  private readonly counters: Counters;

  constructor(private readonly hooks: TaskHooks) {
    this.counters = new Counters(hooks.report);
  }

  /** Call it with each assignment's retained partitions. */
  keepOnly(partitions: number[]): void {
    this.release((partition) => !partitions.includes(partition));
  }

  /** Works until the signal, and then saves the state. After a failure it holds nothing. */
  async run(assignment: Assignment, signal: AbortSignal): Promise<void> {
    try {
      while (!signal.aborted) await this.runOneShape(assignment, signal);
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const { writer } = this;
    this.tasks.clear();
    this.writer = undefined;
    await writer?.close();
  }

  private async runOneShape(assignment: Assignment, signal: AbortSignal): Promise<void> {
    const { tasks, hooks } = this;
    const { context, labels } = hooks.current();
    const { log, group, topics, engine } = context;
    this.release((partition) => labels !== this.shape || !tasks.get(partition)!.isRestored);
    this.shape = labels;

    // 1. Fence the last owners in Kafka. Until then they could still commit, so nothing is read before.
    const writer = (this.writer ??= log.writer(group, topics.transactions));
    const taken = await writer.takeOver(assignment.partitions.filter((each) => !tasks.has(each)));
    for (const claim of await withOffsetsRecovered(context, writer, assignment.generation, taken)) {
      tasks.set(claim.partition, new PartitionTask(claim, engine.bundle.plan.repeatHorizon));
    }
    const epoch = { lineage: randomUUID(), number: 0 };
    const claims = [
      ...tasks.values(),
      ...assignment.standby.map((partition) => ({ partition, epoch })),
    ];
    if (claims.length === 0) return pause(VERIFY_EVERY_MS, signal);

    // 2. Fence them in Redis, with the epochs that Kafka gave us.
    const idBytes = [...tasks.values()].reduce((sum, task) => sum + task.deduplicator.bytes, 0);
    const state = await WorkerState.open(context, engine.features, claims, idBytes);
    const ended = new AbortController();
    const until = AbortSignal.any([signal, ended.signal]);
    this.counters.hold({ claims, standby: assignment.standby, signal: until });
    const work = { context, assignment, state, signal: until };
    try {
      // 3. Replay what was committed after the checkpoint. Partitions that need none go on meanwhile.
      const ready = new Map(
        [...tasks].filter(
          ([partition, { isRestored, sequence }]) =>
            isRestored && resume(state, partition, sequence),
        ),
      );
      const restored = new AbortController();
      const restoring = this.restoreOthers(work, labels, ready).then(() => restored.abort());

      // 4. Decide and commit, and 5. checkpoint between batches.
      const deciding = async (): Promise<void> => {
        if (ready.size > 0 && ready.size < tasks.size)
          await this.decide(work, writer, ready, restored.signal);
        if (ready.size < tasks.size || tasks.size === 0) await restoring;
        await this.decide(work, writer, new Map(tasks), until);
        ended.abort();
      };
      await Promise.all([
        deciding(),
        restoring.then(() => this.followOldWorkers(work)),
        checkpointRegularly(work),
      ]);
      await Promise.all([state.checkpoint(), this.counters.checkpoint()]);
    } finally {
      ended.abort();
      state.close();
      this.counters.close();
    }
  }

  private async restoreOthers(
    work: Work,
    labels: LabelFeed,
    ready: Map<number, unknown>,
  ): Promise<void> {
    const { context, assignment, state, signal } = work;
    const { log, store, topics, engine } = context;
    const others = [...this.tasks.values()].filter(({ partition }) => !ready.has(partition));
    const ends = others.length > 0 ? await log.endOffsets(topics.history) : [];
    try {
      for (const task of others) {
        const { partition, isRestored } = task;
        const onHistory = isRestored ? undefined : task.recall.bind(task);
        await restore(context, state, { partition, end: ends[partition] ?? 0, signal, onHistory });
        task.sequence = Math.max(task.sequence, state.positions.get(partition)!.sequence);
        task.isRestored = true;
      }
    } catch (error) {
      if (error === signal.reason) return;
      throw error;
    }
    await Promise.all([state.checkpoint(), engine.features.readsLabels && labels.refresh()]);
    // Workers of the first release read it for as long as there are any.
    if (assignment.generation)
      await Promise.all([...state.partitions].map((each) => store.discardV1(each)));
    for (const partition of assignment.partitions)
      this.hooks.report({ type: 'recovered', partition });
  }

  /** Runs the pipeline with each new engine in turn, until the signal or a change of shape. */
  private async decide(
    { assignment: { generation }, state, signal }: Work,
    writer: GroupWriter,
    tasks: ReadonlyMap<number, PartitionTask>,
    until: AbortSignal,
  ): Promise<void> {
    const { scoring, report } = this.hooks;
    for (;;) {
      const { context, labels, replaced } = this.hooks.current();
      if (signal.aborted || until.aborted || labels !== this.shape) return;
      const { counters } = this;
      const countersChanged = await counters.prepare(context, [...tasks.values()]);
      const ended = AbortSignal.any([signal, until, replaced, countersChanged]);
      const parts = { tasks, state, counters, labels, scoring, writer, generation, signal: ended };
      if (tasks.size > 0)
        await runPipeline({ ...context, ...parts, batchLimit: this.batchLimit }, report);
      else await pause(VERIFY_EVERY_MS, ended);
    }
  }

  /** Workers of the first release do not write our format, so their partitions' history is followed. */
  private async followOldWorkers({ context, assignment, state, signal }: Work): Promise<void> {
    if (assignment.standby.length === 0) return;
    const ends = await context.log.endOffsets(context.topics.history);
    try {
      for (const partition of assignment.standby) {
        await restore(context, state, { partition, end: ends[partition] ?? 0, signal });
      }
      setMaxListeners(0, signal); // Each partition's reader listens to it.
      await Promise.all(assignment.standby.map((each) => standBy(context, state, each, signal)));
    } catch (error) {
      if (error !== signal.reason) throw error;
    }
  }

  private release(isReleased: (partition: number) => boolean): void {
    for (const partition of [...this.tasks.keys()].filter(isReleased)) {
      this.tasks.delete(partition);
      this.writer?.release(partition);
    }
  }
}

interface Work {
  readonly context: WorkerContext;
  readonly assignment: Assignment;
  readonly state: WorkerState;
  readonly signal: AbortSignal;
}
