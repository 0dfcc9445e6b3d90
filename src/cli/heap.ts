import { setFlagsFromString } from 'node:v8';

/**
 * Under a light load, V8 leaves the heap about 8 MB to grow into. Buffers count against that, so
 * every checkpoint would set off a full collection, and hold up commits and API calls for it.
 * This is for a process of our own: a program that embeds a worker sets its own flags.
 */
export function leaveRoomInHeap(): void {
  setFlagsFromString('--heap-growing-percent=150');
}
