import { wideHash } from './text-hash.js';

const FIRST_SLOTS = 1024;
const MAX_LOAD = 0.7;

/** A time for each id, in 16 bytes a slot. It holds hashes, since a Map of millions is too large. */
export class IdTimes {
  /** Open addressing. A slot is a hash, which is never 0, and then a time or NaN. */
  private slots = new Float64Array(2 * FIRST_SLOTS);
  private used = 0;
  private live = 0;

  get size(): number {
    return this.live;
  }

  get(id: string): number | undefined {
    if (this.live === 0) return undefined;
    const at = this.slotOf(wideHash(id) || 1);
    const time = this.slots[at + 1]!;
    return this.slots[at] === 0 || Number.isNaN(time) ? undefined : time;
  }

  set(id: string, time: number): void {
    if (this.used > (MAX_LOAD * this.slots.length) / 2) this.grow();
    this.put(wideHash(id) || 1, time);
  }

  delete(id: string): void {
    if (this.get(id) === undefined) return;
    this.slots[this.slotOf(wideHash(id) || 1) + 1] = NaN;
    this.live--;
  }

  private put(hash: number, time: number): void {
    const at = this.slotOf(hash);
    if (this.slots[at] === 0) this.used++;
    if (this.slots[at] === 0 || Number.isNaN(this.slots[at + 1])) this.live++;
    this.slots[at] = hash;
    this.slots[at + 1] = time;
  }

  private slotOf(hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = ((hash ^ (hash / 2 ** 32)) << 1) & mask;
    while (slots[at] !== 0 && slots[at] !== hash) at = (at + 2) & mask;
    return at;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Float64Array(2 * old.length);
    this.used = this.live = 0;
    for (let at = 0; at < old.length; at += 2) {
      if (old[at] !== 0 && !Number.isNaN(old[at + 1])) this.put(old[at]!, old[at + 1]!);
    }
  }
}
