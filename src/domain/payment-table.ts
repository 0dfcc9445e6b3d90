import { Arena, NONE } from './arena.js';
import { readText, textCells, textCellsAt, writeText } from './arena-text.js';
import { IdTable } from './id-table.js';

type Entities = Record<string, string>;

export type PaymentRow<Name extends string> = Readonly<Record<Name, number>> & {
  readonly entities: Entities;
};

/** Addresses, at `ints[2 * record + field]`: the neighbours in the order of arrival, and JSON text. */
const [EARLIER, LATER, ENTITIES] = [0, 1, 2];
/** At `doubles[record + NUMBERS]` on. */
const NUMBERS = 2;
const MAX_PARSED = 1000;

/**
 * Some payments' entities and times, by id and in the order of arrival. As objects they would take
 * twice the memory, and each full collection would visit them all.
 */
export class PaymentTable<Name extends string> {
  private readonly arena = new Arena();
  private readonly table: IdTable;
  /** The records form a ring, which this one closes. */
  private readonly origin = this.arena.take(1);
  /** By record. Each of a busy merchant's payments asks for its last few frauds. */
  private readonly parsed = new Map<number, Entities>();

  constructor(private readonly names: readonly Name[]) {
    this.table = new IdTable(this.arena, NUMBERS + names.length);
    this.link(this.origin, this.origin);
  }

  get size(): number {
    return this.table.size;
  }

  /** A number that stands for the payment until it is set again or deleted, or else `NONE`. */
  recordOf(id: string): number {
    return this.table.find(id);
  }

  has(id: string): boolean {
    return this.recordOf(id) !== NONE;
  }

  get(id: string): PaymentRow<Name> | undefined {
    const record = this.recordOf(id);
    if (record === NONE) return undefined;
    const row: Record<string, unknown> = { entities: this.entitiesOf(record) };
    this.names.forEach((name, at) => (row[name] = this.arena.doubles[record + NUMBERS + at]));
    return row as PaymentRow<Name>;
  }

  entitiesOf(record: number): Entities {
    const { arena, parsed } = this;
    if (parsed.size >= MAX_PARSED) parsed.clear();
    if (!parsed.has(record)) {
      parsed.set(
        record,
        JSON.parse(readText(arena, arena.ints[2 * record + ENTITIES]!)) as Entities,
      );
    }
    return parsed.get(record)!;
  }

  /** It counts as the latest to arrive. Returns its record. */
  set(id: string, row: PaymentRow<Name>): number {
    const { arena, origin } = this;
    this.delete(id);
    const record = this.table.add(id);
    const json = JSON.stringify(row.entities);
    const entities = arena.reuse(textCells(json));
    writeText(arena, entities, json);
    arena.ints[2 * record + ENTITIES] = entities;
    this.names.forEach((name, at) => (arena.doubles[record + NUMBERS + at] = row[name]));
    this.link(arena.ints[2 * origin + EARLIER]!, record);
    this.link(record, origin);
    return record;
  }

  delete(id: string): void {
    const record = this.recordOf(id);
    if (record === NONE) return;
    const { arena } = this;
    const entities = arena.ints[2 * record + ENTITIES]!;
    arena.giveBack(entities, textCellsAt(arena, entities));
    this.link(arena.ints[2 * record + EARLIER]!, arena.ints[2 * record + LATER]!);
    this.table.delete(id);
    this.parsed.delete(record);
  }

  /** The first to have arrived, up to one whose number of that name reaches `limit`. */
  firstBelow(name: Name, limit: number): string[] {
    const { ints, doubles } = this.arena;
    const place = NUMBERS + this.names.indexOf(name);
    const ids: string[] = [];
    let record = ints[2 * this.origin + LATER]!;
    while (record !== this.origin && doubles[record + place]! < limit) {
      ids.push(this.table.idOf(record));
      record = ints[2 * record + LATER]!;
    }
    return ids;
  }

  private link(earlier: number, later: number): void {
    this.arena.ints[2 * earlier + LATER] = later;
    this.arena.ints[2 * later + EARLIER] = earlier;
  }
}
