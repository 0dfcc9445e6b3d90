// For a process of our own: a program that embeds the library sets its own flags.
import { setFlagsFromString } from 'node:v8';
import { distinctUntilChanged, filter, map, type Observable } from 'rxjs';
import type { WorkerEvent } from '../worker/events.js';

/** Beside the cache. A worker with few entities seldom takes more. */
const ROOMY_MEGABYTES = 210;
/** A larger batch is of a backlog. */
const STEADY_ROWS = 2000;
/** The bytes of a function's code that run between V8's looks at it. The first is V8's default. */
const [STEADY_BUDGET, BACKLOG_BUDGET] = [66 * 1024, 256 * 1024];

/**
 * Under a light load, V8 leaves the heap about 8 MB to grow into. Buffers count against that, so
 * every checkpoint would set off a full collection, and hold up commits and API calls for it.
 * The heap gets less room while the process is large.
 */
export function leaveRoomInHeap(cacheMegabytes: number): void {
  let last = 0;
  const adjust = (): void => {
    const isLarge = process.memoryUsage.rss() > (cacheMegabytes + ROOMY_MEGABYTES) * 2 ** 20;
    const percent = isLarge ? 60 : 125;
    if (percent !== last) setFlagsFromString(`--heap-growing-percent=${(last = percent)}`);
  };
  adjust();
  setInterval(adjust, 500).unref();
}

/**
 * In a backlog, V8 learns that a batch's objects live long, and from then on makes them in the old
 * generation. Once batches are small, those keep all that they point to, and lengthen each pause.
 */
export function keepBatchesYoung(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** Under a full load, V8 lets garbage outgrow what is live. Where pauses do not matter, it need not. */
export function keepHeapTight(): void {
  setFlagsFromString('--heap-growing-percent=30');
}

/** A number is put on the heap for each call that is not inlined, and features make many small calls. */
export function inlineMore(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=5000');
  setFlagsFromString('--max-inlined-bytecode-size-small=150');
}

/**
 * A backlog leaves no core idle, and V8 would spend a tenth of both on optimising code that runs once
 * a batch. At other times it must not wait, since requests are slow until their code is optimised.
 */
export function compileLessInBacklog(events$: Observable<WorkerEvent>): void {
  // Later versions lack the flag, and go by a function's calls.
  if (!process.versions.node.startsWith('20.')) return;
  events$
    .pipe(
      filter((event) => event.type === 'committed'),
      map(({ partitions }) => (partitions.length > STEADY_ROWS ? BACKLOG_BUDGET : STEADY_BUDGET)),
      distinctUntilChanged(),
    )
    .subscribe((budget) => setFlagsFromString(`--interrupt-budget=${budget}`));
}
