import {
  BehaviorSubject,
  distinctUntilChanged,
  map,
  Subject,
  switchMap,
  type Observable,
} from 'rxjs';
import { millis } from '../domain/duration.js';
import { pause, withBackOff } from '../topics/back-off.js';
import type { Deployment, WorkerContext } from './context.js';
import { Crew } from './crew.js';
import type { WorkerEvent } from './events.js';
import type { LabelFeed } from './label-feed.js';
import { ensureOutputTopics } from '../topics/create-topics.js';

/** One member of the consumer group. It works on each partition that the group gives it. */
export class Worker {
  private readonly events = new Subject<WorkerEvent>();
  private readonly contexts: BehaviorSubject<WorkerContext>;
  private readonly failed = new AbortController();
  private crew: Crew;
  /** Null while it is not in the group. */
  private partitions: number[] | null = null;

  readonly events$: Observable<WorkerEvent> = this.events.asObservable();

  constructor(context: WorkerContext) {
    this.contexts = new BehaviorSubject(context);
    this.crew = this.hireCrew(Promise.resolve());
  }

  get context(): WorkerContext {
    return this.contexts.value;
  }

  get labels(): LabelFeed {
    return this.crew.labels;
  }

  /** In the group, with the state of every assigned partition restored. */
  get ready(): boolean {
    return this.partitions !== null && this.crew.ready;
  }

  /** Takes effect at each partition's next batch, once any state that it needs has been built. */
  deploy(deployment: Deployment): void {
    const isCompatible =
      deployment.engine.compatibilityKey === this.context.engine.compatibilityKey;
    this.contexts.next({ ...this.context, ...deployment });
    if (!isCompatible) this.replaceCrew();
  }

  /** Works until the signal. Then it commits the batches in hand, checkpoints, and leaves. */
  async run(signal: AbortSignal): Promise<void> {
    const { log, group, topics, logger } = this.context;
    const ending = AbortSignal.any([signal, this.failed.signal]);
    const membership = this.contexts
      .pipe(
        map(({ partitionCount }) => partitionCount),
        distinctUntilChanged(),
        // The group hands out new partitions only when a member joins it.
        switchMap(() => log.assignments(group, topics.transactions)),
      )
      .subscribe({
        next: (partitions) => {
          if (ending.aborted) return;
          logger.info({ partitions }, 'Joined the group');
          this.crew.assign((this.partitions = partitions));
        },
        error: this.fail,
      });

    await withBackOff(
      () => this.followGrowth(ending),
      ending,
      () => undefined,
    ).catch(this.fail);
    this.partitions = null;
    await this.crew.dismiss();
    membership.unsubscribe();
    this.events.complete();
    this.failed.signal.throwIfAborted();
  }

  readonly fail = (error: unknown): void => this.failed.abort(error);

  private async followGrowth(signal: AbortSignal): Promise<void> {
    const { log, topics, settings, logger } = this.context;
    for (;;) {
      await pause(millis(settings.topicRefresh), signal);
      if (signal.aborted) return;
      const partitionCount = await log.partitionCount(topics.transactions);
      if (partitionCount <= this.context.partitionCount) continue;
      await ensureOutputTopics(log, topics, partitionCount, this.context.retention);
      logger.info({ partitions: partitionCount }, 'The transactions topic has grown');
      this.contexts.next({ ...this.context, partitionCount });
      this.replaceCrew();
    }
  }

  private replaceCrew(): void {
    this.crew = this.hireCrew(this.crew.dismiss());
    this.crew.assign(this.partitions ?? []);
  }

  private hireCrew(after: Promise<void>): Crew {
    return new Crew(this.context, after, {
      latestEngine: () => this.context.engine,
      report: (event) => this.events.next(event),
      fail: this.fail,
    });
  }
}
