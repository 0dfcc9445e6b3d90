import {
  asyncScheduler,
  BehaviorSubject,
  concatMap,
  EMPTY,
  filter,
  first,
  fromEvent,
  of,
  repeat,
  takeUntil,
  tap,
  timer,
  type Observable,
  type OperatorFunction,
  type SchedulerLike,
} from 'rxjs';

/** One each being enriched, scored and committed. More would only take memory. */
const MAX_BATCHES_IN_FLIGHT = 3;

/** Says when the next batch may be fetched. `concatMap` alone would buffer without limit. */
export class Backpressure {
  private readonly inFlight$ = new BehaviorSubject(0);
  private isCaughtUp = false;
  private admittedAt = -Infinity;

  constructor(
    private readonly commitEveryMs: number,
    private readonly scheduler: SchedulerLike = asyncScheduler,
  ) {}

  get isDrained(): boolean {
    return this.inFlight$.value === 0;
  }

  admit(isBehind: boolean): void {
    [this.isCaughtUp, this.admittedAt] = [!isBehind, this.scheduler.now()];
    this.inFlight$.next(this.inFlight$.value + 1);
  }

  release(): void {
    this.inFlight$.next(this.inFlight$.value - 1);
  }

  drained(): Observable<unknown> {
    return this.inFlight$.pipe(first((batches) => batches === 0));
  }

  /**
   * In a backlog, batches overlap. Once caught up, the next takes all that came during the last
   * one's commit, and commits back to back would load the broker until each took longer.
   */
  ready(): Observable<unknown> {
    const { scheduler, commitEveryMs } = this;
    if (!this.isCaughtUp) {
      return this.inFlight$.pipe(first((batches) => batches < MAX_BATCHES_IN_FLIGHT));
    }
    return this.drained().pipe(
      concatMap(() => {
        // The clock may have been set back.
        const wait = Math.min(commitEveryMs, this.admittedAt + commitEveryMs - scheduler.now());
        return wait > 0 ? timer(wait, scheduler) : of(0);
      }),
    );
  }
}

/**
 * Subscribes to the source again each time that there is room, until the signal. Null stands for a
 * round that made no batch. Whoever takes a batch must `release` it.
 */
export function repeatWhenReady<Batch extends { readonly isBehind: boolean }>(
  backpressure: Backpressure,
  signal: AbortSignal,
): OperatorFunction<Batch | null, Batch> {
  const delay = (): Observable<unknown> =>
    signal.aborted ? EMPTY : backpressure.ready().pipe(takeUntil(fromEvent(signal, 'abort')));
  return (source) =>
    source.pipe(
      filter((batch) => batch !== null),
      tap(({ isBehind }) => backpressure.admit(isBehind)),
      repeat({ delay }),
    );
}
