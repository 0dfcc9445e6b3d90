import { Subject, type Observable } from 'rxjs';
import { millis, MINUTE } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import type { Assignment } from '../ports/consumer-group.js';
import { pause, withBackOff } from '../topics/back-off.js';
import { ensureOutputTopics } from '../topics/create-topics.js';
import type { Deployment, WorkerContext } from './context.js';
import type { WorkerEvent } from './events.js';
import { LabelFeed } from './label-feed.js';
import { workInBackground } from './labels/background-work.js';
import { ProgressWatch } from './progress-watch.js';
import { ScoringThread } from './scoring/scoring-thread.js';
import { watchEvictions } from './state/eviction-watch.js';
import { TaskManager, type Current } from './task-manager.js';

/** One member of the consumer group. It works on the partitions that the group gives it. */
export class Worker {
  private readonly events = new Subject<WorkerEvent>();
  private readonly failed = new AbortController();
  private replaced = new AbortController();
  private rejoin = new AbortController();
  private current: Current;
  private readonly retired: LabelFeed[] = [];
  /** Null while it is not in the group. */
  private partitions: number[] | null = null;
  private readonly lags = new Map<number, number>();
  private readonly working = new Set<number>();
  /** After a failure, only a batch that goes through shows that its cause has passed. */
  private proof: 'recovered' | 'lag' = 'recovered';
  private warnedAt = -Infinity;
  private readonly progress = new ProgressWatch({
    context: () => this.context,
    partitions: () => this.partitions ?? [],
    onLag: (partition, records) => this.events.next({ type: 'lag', partition, records }),
  });

  readonly events$: Observable<WorkerEvent> = this.events.asObservable();

  constructor(context: WorkerContext) {
    this.current = { context, labels: this.labelFeed(context), replaced: this.replaced.signal };
  }

  get context(): WorkerContext {
    return this.current.context;
  }

  get labels(): LabelFeed {
    return this.current.labels;
  }

  /** In the group, with the state of every assigned partition restored, and not stuck. */
  get ready(): boolean {
    if (this.progress.isStalled) return false;
    return this.partitions?.every((partition) => this.working.has(partition)) ?? false;
  }

  /** Takes effect at the next batch, once any state that it needs has been built. */
  deploy(deployment: Deployment): void {
    const isCompatible =
      deployment.engine.compatibilityKey === this.context.engine.compatibilityKey;
    if (!isCompatible) this.working.clear();
    this.replace({ ...this.context, ...deployment }, isCompatible);
  }

  /** Works until the signal. Then it commits the batches in hand, checkpoints, and leaves. */
  async run(signal: AbortSignal): Promise<void> {
    const { log, group, topics, logger } = this.context;
    const ending = AbortSignal.any([signal, this.failed.signal]);
    const scoring = new ScoringThread(logger);
    const tasks = new TaskManager({ current: this.takeCurrent, scoring, report: this.report });
    const ignore = (): void => undefined;
    const growing = withBackOff(() => this.followGrowth(ending), ending, ignore).catch(this.fail);
    // Neither is waited for at the end, since a frozen server may be holding it.
    this.progress.run(ending).catch(this.fail);
    watchEvictions(() => this.context, ending).catch(this.fail);
    const caughtUp = (): number[] =>
      [...this.working].filter(
        (each) => (this.lags.get(each) ?? 0) <= this.context.settings.batchSize,
      );
    const labels = (): LabelFeed => this.labels;
    const background = workInBackground({ context: this.context, labels, caughtUp }, ending).catch(
      this.fail,
    );
    const partitionCount = (): number => this.context.partitionCount;
    try {
      const member = { group, topic: topics.transactions, partitionCount, signal: ending };
      for await (const assignment of log.join(member)) {
        this.assign(assignment);
        const until = AbortSignal.any([ending, assignment.ended, this.rejoin.signal]);
        tasks.keepOnly(assignment.retained);
        await withBackOff(() => tasks.run(assignment, until), until, this.interrupt);
        this.rejoin = new AbortController();
      }
    } catch (error) {
      this.fail(error);
    }
    this.assign(null);
    await growing;
    await Promise.all([tasks.close(), scoring.close(), this.takeCurrent().labels.close()]);
    await background;
    this.events.complete();
    this.failed.signal.throwIfAborted();
  }

  readonly fail = (error: unknown): void => this.failed.abort(error);

  private readonly takeCurrent = (): Current => {
    for (const labels of this.retired.splice(0)) void labels.close();
    return this.current;
  };

  private readonly report = (event: WorkerEvent): void => {
    if (event.type === this.proof) this.working.add(event.partition);
    if (event.type === 'lag') this.lags.set(event.partition, event.records);
    if (event.type === 'committed' || event.type === 'recovered') this.progress.noteProgress();
    if (this.ready) this.proof = 'recovered';
    if (event.type === 'committed' && event.split > 0) this.warnOfSplit(event.split);
    this.events.next(event);
  };

  private readonly interrupt = ({ code, message }: FraudlineError): void => {
    const { partitions } = this;
    this.context.logger.warn({ partitions, code }, message);
    this.working.clear();
    this.proof = 'lag';
    for (const partition of partitions ?? [])
      this.events.next({ type: 'interrupted', partition, code });
  };

  private assign(assignment: Assignment | null): void {
    const before = this.partitions ?? [];
    const partitions = (this.partitions = assignment?.partitions ?? null);
    if (partitions) this.context.logger.info({ partitions }, 'Joined the group');
    for (const partition of before) {
      if (!assignment?.retained.includes(partition)) this.working.delete(partition);
      if (!partitions?.includes(partition)) this.events.next({ type: 'released', partition });
    }
  }

  private async followGrowth(signal: AbortSignal): Promise<void> {
    const { log, topics, settings, logger } = this.context;
    for (;;) {
      await pause(millis(settings.topicRefresh), signal);
      if (signal.aborted) return;
      const partitionCount = await log.partitionCount(topics.transactions);
      if (partitionCount <= this.context.partitionCount) continue;
      if (!(await this.growOutputs(partitionCount))) continue;
      logger.info({ partitions: partitionCount }, 'The transactions topic has grown');
      // The group hands out new partitions only when a member joins it.
      this.rejoin.abort();
      this.replace({ ...this.context, partitionCount }, true);
    }
  }

  /** Without the right to, it works on the partitions that it has until someone else adds them. */
  private async growOutputs(partitionCount: number): Promise<boolean> {
    const { log, topics, retention, logger } = this.context;
    try {
      await ensureOutputTopics(log, topics, partitionCount, retention);
      return true;
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.code !== 'REFUSED') throw error;
      const loss = `Payments on the added partitions wait until the outputs have ${partitionCount} too.`;
      logger.error({ partitions: partitionCount }, `${loss} ${error.message}`);
      return false;
    }
  }

  private replace(context: WorkerContext, isCompatible: boolean): void {
    const { replaced, labels } = this;
    if (!isCompatible) this.retired.push(labels);
    this.replaced = new AbortController();
    const next = isCompatible ? labels : this.labelFeed(context);
    this.current = { context, labels: next, replaced: this.replaced.signal };
    replaced.abort();
  }

  private labelFeed(context: WorkerContext): LabelFeed {
    return new LabelFeed(context, (labels, rejected) =>
      this.events.next({ type: 'labels', labels, rejected }),
    );
  }

  private warnOfSplit(count: number): void {
    if (performance.now() - this.warnedAt < MINUTE) return;
    this.warnedAt = performance.now();
    const [entity = 'card'] = Object.keys(this.context.engine.bundle.plan.fields.entities);
    this.context.logger.warn(
      { count },
      `A ${entity} has payments on more than one partition, so its windows may lag. This is ` +
        'expected after adding partitions. Otherwise your producers disagree: key every record by ' +
        `${entity}, set partitioner=murmur2_random in librdkafka clients to match Java's, and set ` +
        "Fraudline's own partitioner setting to match them. If the topic cannot change, set repartition: true.",
    );
  }
}
