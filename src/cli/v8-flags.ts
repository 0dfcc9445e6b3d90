// For a process of our own: a program that embeds the library sets its own flags.
import { setFlagsFromString } from 'node:v8';

/** Beside the cache. A worker whose entities fit their cache seldom takes more. */
const ROOMY_MEGABYTES = 320;

/**
 * Under a light load, V8 leaves the heap about 8 MB to grow into. Buffers count against that, so
 * every checkpoint would set off a full collection, and hold up commits and API calls for it.
 * The heap gets less room while the process is large.
 */
export function leaveRoomInHeap(cacheMegabytes: number): void {
  let last = 0;
  const adjust = (): void => {
    const isLarge = process.memoryUsage.rss() > (cacheMegabytes + ROOMY_MEGABYTES) * 2 ** 20;
    const percent = isLarge ? 30 : 150;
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
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=2500');
  setFlagsFromString('--max-inlined-bytecode-size-small=60');
}
