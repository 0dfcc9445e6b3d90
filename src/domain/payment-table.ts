type Entities = Record<string, string>;

export type PaymentRow<Name extends string> = Readonly<Record<Name, number>> & {
  readonly entities: Entities;
};

/**
 * Some payments' entities and times, by id and in the order of arrival. The times lie in one array:
 * as fields they would be boxed, and each full collection would visit them all.
 */
export class PaymentTable<Name extends string> {
  private readonly slots = new Map<string, number>();
  private readonly freeSlots: number[] = [];
  private readonly entities: (Entities | undefined)[] = [];
  private numbers = new Float64Array(0);

  constructor(private readonly names: readonly Name[]) {}

  get size(): number {
    return this.slots.size;
  }

  has(id: string): boolean {
    return this.slots.has(id);
  }

  get(id: string): PaymentRow<Name> | undefined {
    const { names, numbers } = this;
    const slot = this.slots.get(id);
    if (slot === undefined) return undefined;
    const row: Record<string, unknown> = { entities: this.entities[slot] };
    names.forEach((name, at) => (row[name] = numbers[slot * names.length + at]));
    return row as PaymentRow<Name>;
  }

  /** It counts as the latest to arrive. */
  set(id: string, row: PaymentRow<Name>): void {
    const { names } = this;
    this.delete(id);
    const slot = this.freeSlots.pop() ?? this.entities.length;
    if ((slot + 1) * names.length > this.numbers.length) {
      const larger = new Float64Array(2 * (slot + 1) * names.length);
      larger.set(this.numbers);
      this.numbers = larger;
    }
    this.slots.set(id, slot);
    this.entities[slot] = row.entities;
    names.forEach((name, at) => (this.numbers[slot * names.length + at] = row[name]));
  }

  delete(id: string): void {
    const slot = this.slots.get(id);
    if (slot === undefined) return;
    this.slots.delete(id);
    this.entities[slot] = undefined;
    this.freeSlots.push(slot);
  }

  /** The first to have arrived, up to one whose number of that name reaches `limit`. */
  firstBelow(name: Name, limit: number): string[] {
    const ids: string[] = [];
    for (const id of this.slots.keys()) {
      if (this.get(id)![name] >= limit) break;
      ids.push(id);
    }
    return ids;
  }
}
