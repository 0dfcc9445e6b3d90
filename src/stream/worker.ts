import { Subject, type Observable } from 'rxjs';
import { withBackOff } from './back-off.js';
import { ownPartition } from './commit-order.js';
import type { WorkerContext } from './context.js';
import type { PartitionEvent, WorkerEvent } from './events.js';

const MEGABYTE = 2 ** 20;

/** One member of the consumer group. It works on each partition that the group gives it. */
export class Worker {
  private readonly events = new Subject<WorkerEvent>();
  private readonly assigned = new Map<number, AbortController>();
  /** The latest work on each partition, which may still be winding up after its assignment. */
  private readonly work = new Map<number, Promise<void>>();
  private readonly recovered = new Set<number>();
  private joined = false;

  readonly events$: Observable<WorkerEvent> = this.events.asObservable();

  constructor(private readonly context: WorkerContext) {}

  /** In the group, with the state of every assigned partition restored. */
  get ready(): boolean {
    return this.joined && [...this.assigned.keys()].every((each) => this.recovered.has(each));
  }

  /** Works until the signal. Then it commits the batches in hand, checkpoints, and leaves. */
  async run(signal: AbortSignal): Promise<void> {
    const { log, group, topics } = this.context;
    const failed = new AbortController();
    const fail = (error: unknown): void => failed.abort(error);
    const ending = AbortSignal.any([signal, failed.signal]);

    const membership = log.assignments(group, topics.transactions).subscribe({
      next: (partitions) => {
        if (ending.aborted) return;
        this.joined = true;
        this.context.logger.info({ partitions }, 'Joined the group');
        this.assign(partitions, fail);
      },
      error: fail,
    });
    if (!ending.aborted) await new Promise((end) => ending.addEventListener('abort', end));

    this.joined = false;
    this.assign([], fail);
    await Promise.all(this.work.values());
    membership.unsubscribe();
    this.events.complete();
    failed.signal.throwIfAborted();
  }

  private assign(partitions: number[], fail: (error: unknown) => void): void {
    for (const [partition, revoke] of this.assigned) {
      if (partitions.includes(partition)) continue;
      revoke.abort();
      this.assigned.delete(partition);
    }
    for (const partition of partitions.filter((each) => !this.assigned.has(each))) {
      const revoke = new AbortController();
      const earlier = this.work.get(partition) ?? Promise.resolve();
      this.assigned.set(partition, revoke);
      this.work.set(partition, earlier.then(() => this.own(partition, revoke.signal)).catch(fail));
    }
  }

  private async own(partition: number, signal: AbortSignal): Promise<void> {
    const { context } = this;
    const report = (event: PartitionEvent): void => {
      if (event.type === 'recovered') this.recovered.add(partition);
      if (event.type === 'interrupted' || event.type === 'released')
        this.recovered.delete(partition);
      this.events.next({ ...event, partition });
    };
    const cacheBudget = (): number =>
      (context.settings.cacheMegabytes * MEGABYTE) / Math.max(1, this.assigned.size);

    await withBackOff(
      () => ownPartition(context, { partition, cacheBudget, signal, report }),
      signal,
      ({ code, message }) => {
        context.logger.warn({ partition, code }, message);
        report({ type: 'interrupted', code });
      },
    );
    report({ type: 'released' });
  }
}
