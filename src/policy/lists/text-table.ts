import { Arena, NONE } from '../../domain/arena.js';
import { IdTable } from '../../domain/id-table.js';

/**
 * A map from text to a number, outside the JavaScript heap. A `Map` of a million strings would
 * lengthen every full collection, and let the heap grow by several times its size.
 */
export class TextTable {
  private readonly arena = new Arena();
  private readonly table = new IdTable(this.arena, 1);

  /** Counts deleted texts too: their records stay, with NaN for the number. */
  get records(): number {
    return this.table.size;
  }

  get(text: string): number | undefined {
    const record = this.records === 0 ? NONE : this.table.find(text);
    const value = this.arena.doubles[record]!;
    return record === NONE || Number.isNaN(value) ? undefined : value;
  }

  /** Null deletes it. */
  set(text: string, value: number | null): void {
    const record = this.table.find(text) || (value === null ? NONE : this.table.add(text));
    if (record !== NONE) this.arena.doubles[record] = value ?? NaN;
  }

  count(isWanted: (value: number) => boolean): number {
    let count = 0;
    for (const record of this.table) count += Number(this.holds(record, isWanted));
    return count;
  }

  *entries(isWanted: (value: number) => boolean): Generator<[text: string, value: number]> {
    for (const record of this.table) {
      if (this.holds(record, isWanted))
        yield [this.table.idOf(record), this.arena.doubles[record]!];
    }
  }

  private holds(record: number, isWanted: (value: number) => boolean): boolean {
    const value = this.arena.doubles[record]!;
    return !Number.isNaN(value) && isWanted(value);
  }
}
