import { concatMap, defer, delay, of, tap, VirtualTimeScheduler } from 'rxjs';
import { expect, it } from 'vitest';
import { Backpressure, repeatWhenReady } from '../../../src/worker/pipeline/backpressure.js';

/** When each batch is fetched, in virtual time. It is stopped at the sixth. */
function fetchTimes({ isBehind, commitMs }: { isBehind: boolean; commitMs: number }) {
  const scheduler = new VirtualTimeScheduler();
  const backpressure = new Backpressure(15, scheduler);
  const stop = new AbortController();
  const run = { fetchedAt: [] as number[], commits: 0, endedAt: NaN };
  defer(() => {
    if (run.fetchedAt.push(scheduler.now()) === 6) stop.abort();
    return of({ isBehind });
  })
    .pipe(
      repeatWhenReady(backpressure, stop.signal),
      concatMap((batch) => of(batch).pipe(delay(commitMs, scheduler))),
      tap(() => backpressure.release()),
    )
    .subscribe({ next: () => run.commits++, complete: () => (run.endedAt = scheduler.now()) });
  scheduler.flush();
  return run;
}

it('keeps three batches in flight in a backlog, and commits those in hand when stopped', () => {
  expect(fetchTimes({ isBehind: true, commitMs: 100 })).toEqual({
    fetchedAt: [0, 0, 0, 100, 200, 300],
    commits: 6,
    endedAt: 600,
  });
});

it('once caught up, waits for commitEvery between fetches', () => {
  expect(fetchTimes({ isBehind: false, commitMs: 5 }).fetchedAt).toEqual([0, 15, 30, 45, 60, 75]);
});

it('or for the commit, if that takes longer', () => {
  expect(fetchTimes({ isBehind: false, commitMs: 20 }).fetchedAt).toEqual([0, 20, 40, 60, 80, 100]);
});
