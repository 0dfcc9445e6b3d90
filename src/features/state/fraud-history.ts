import { NONE, type Arena } from '../../domain/arena.js';
import type { PaymentRow, PaymentTable } from '../../domain/payment-table.js';

type Fraud = PaymentRow<'time' | 'knownAt'>;

export const HISTORY_CELLS = 4;
/** At `ints[2 * history + field]`: where its frauds lie, in time order, and how many there are. */
const [LIST, SIZE] = [0, 1];
/**
 * At `doubles[history + field]`. These bounds spare a busy merchant a look at each of its frauds,
 * for each payment.
 */
const [MIN_DELAY, MAX_DELAY, LAST_KNOWN_AT] = [1, 2, 3];
/** A fraud's cells: its time, when it was labelled, and its record among the payments. */
const [KNOWN_AT, PAYMENT, WIDTH] = [1, 2, 3];

/** Powers of two, so that blocks can be reused. */
function cellsFor(frauds: number): number {
  return frauds === 0 ? 0 : WIDTH << (32 - Math.clz32(frauds - 1));
}

/**
 * One entity's transactions that are labelled fraud. Each counts only from when it was labelled.
 * It is a view of cells in an arena, and lasts until another view changes them.
 */
export class FraudHistory {
  private history = NONE;
  private start = NONE;
  private size = 0;

  constructor(
    private readonly arena: Arena,
    private readonly payments: Pick<PaymentTable<string>, 'entitiesOf'>,
  ) {}

  /** Turns the view to the history at an address, if there is one. */
  open(history: number): this | undefined {
    if (history === NONE) return undefined;
    const { ints } = this.arena;
    this.history = history;
    this.start = ints[2 * history + LIST]!;
    this.size = ints[2 * history + SIZE]!;
    return this;
  }

  /** No payment sees its own label, even one that was given with no delay. */
  private get leastDelay(): number {
    return Math.max(1, this.arena.doubles[this.history + MIN_DELAY]!);
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  add({ time, knownAt }: Fraud, payment: number): void {
    const { history, size } = this;
    const index = this.indexAfter(time);
    this.resize(size + 1);
    const { doubles } = this.arena;
    const at = this.at(index);
    doubles.copyWithin(at + WIDTH, at, this.at(size));
    doubles.set([time, knownAt, payment], at);
    if (size === 0) doubles.set([Infinity, 0, -Infinity], history + MIN_DELAY);
    doubles[history + MIN_DELAY] = Math.min(this.bound(MIN_DELAY), knownAt - time);
    doubles[history + MAX_DELAY] = Math.max(this.bound(MAX_DELAY), knownAt - time);
    doubles[history + LAST_KNOWN_AT] = Math.max(this.bound(LAST_KNOWN_AT), knownAt);
  }

  /** It must have been added. */
  remove({ time }: Fraud, payment: number): void {
    let index = this.indexAfter(time) - 1;
    while (index > 0 && this.get(index, PAYMENT) !== payment) index--;
    this.arena.doubles.copyWithin(this.at(index), this.at(index + 1), this.at(this.size));
    this.resize(this.size - 1);
  }

  /** How many in (from, to] were known at `now`. */
  count(from: number, to: number, now: number): number {
    const { doubles } = this.arena;
    const { history, size, start: first } = this;
    if (size === 0 || doubles[first + WIDTH * (size - 1)]! <= from) return 0;
    const start = this.indexAfter(from);
    if (doubles[first + WIDTH * start]! > to) return 0;
    const end = this.indexAfter(Math.min(to, now - this.leastDelay));
    if (end <= start) return 0;
    let count = end - start;
    if (doubles[history + LAST_KNOWN_AT]! <= now) return count;
    const certain = now - doubles[history + MAX_DELAY]!;
    const last = first + WIDTH * start;
    for (let at = first + WIDTH * (end - 1); at >= last && doubles[at]! > certain; at -= WIDTH) {
      if (doubles[at + KNOWN_AT]! > now) count--;
    }
    return count;
  }

  /** The time of the last one at or before `time` that was known at `now`, or minus infinity. */
  latestThrough(time: number, now: number): number {
    const { doubles } = this.arena;
    const end = this.indexAfter(Math.min(time, now - this.leastDelay));
    for (let at = this.at(end - 1); at >= this.start; at -= WIDTH) {
      if (doubles[at + KNOWN_AT]! <= now) return doubles[at]!;
    }
    return -Infinity;
  }

  /** The ids of another entity in those from `since` on that were known at `now`, latest first. */
  idsOf(entity: string, since: number, now: number, limit: number): string[] {
    const ids: string[] = [];
    let index = this.indexAfter(now - this.leastDelay) - 1;
    for (; index >= 0 && this.get(index, 0) >= since && ids.length < limit; index--) {
      if (this.get(index, KNOWN_AT) > now) continue;
      const id = this.payments.entitiesOf(this.get(index, PAYMENT))[entity];
      if (id !== undefined) ids.push(id);
    }
    return ids;
  }

  private bound(field: number): number {
    return this.arena.doubles[this.history + field]!;
  }

  private at(index: number): number {
    return this.start + WIDTH * index;
  }

  private get(index: number, field: number): number {
    return this.arena.doubles[this.at(index) + field]!;
  }

  private indexAfter(time: number): number {
    const { start, size } = this;
    const { doubles } = this.arena;
    if (size === 0 || doubles[start]! > time) return 0;
    // Halves the range by arithmetic, since no processor can guess which way a search goes.
    let last = 0;
    for (let left = size; left > 1; left -= left >> 1) {
      last += (left >> 1) & -Number(doubles[start + WIDTH * (last + (left >> 1))]! <= time);
    }
    return last + 1;
  }

  private resize(size: number): void {
    const { arena, history, start } = this;
    const [held, needed] = [cellsFor(this.size), cellsFor(size)];
    if (needed !== held) {
      this.start = needed === 0 ? NONE : arena.reuse(needed);
      arena.doubles.copyWithin(this.start, start, start + Math.min(held, needed));
      if (held > 0) arena.giveBack(start, held);
    }
    arena.ints[2 * history + LIST] = this.start;
    arena.ints[2 * history + SIZE] = this.size = size;
  }
}
