/**
 * Buffers for features, requests and checkpoints, used again once they have served. V8 starts a full collection for every 64 MB
 * of new ones, which in a backlog is every second.
 */

/** A smaller one comes from Node's own pool. */
const MIN_BYTES = 4096;
const MAX_SPARE_BYTES = 16 << 20;

const spares = new Map<number, ArrayBufferLike[]>();
let spareBytes = 0;

/** It may hold anything. */
export function borrowBuffer(size: number): Buffer {
  if (size <= MIN_BYTES) return Buffer.allocUnsafe(size);
  const capacity = 2 ** (32 - Math.clz32(size - 1));
  const spare = spares.get(capacity)?.pop();
  if (spare) spareBytes -= capacity;
  return Buffer.from(spare ?? Buffer.allocUnsafeSlow(capacity).buffer, 0, size);
}

/** Only once nothing can read it any more. A request that failed may still wait in a socket. */
export function returnBuffer({ buffer, length }: Buffer): void {
  const capacity = buffer.byteLength;
  if (length <= MIN_BYTES || capacity > MAX_SPARE_BYTES) return;
  // Those of a size that is no longer wanted must not keep the others out.
  if (spareBytes + capacity > MAX_SPARE_BYTES) {
    spares.clear();
    spareBytes = 0;
  }
  if (!spares.has(capacity)) spares.set(capacity, []);
  spares.get(capacity)!.push(buffer);
  spareBytes += capacity;
}
