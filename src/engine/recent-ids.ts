/** The last so many transaction ids, to tell a repeat from a new transaction. */
export class RecentIds {
  private readonly known = new Set<string>();
  private readonly ring: string[] = [];
  private next = 0;

  constructor(private readonly horizon: number) {}

  /** Remembers the ids that are new, and returns their rows. */
  admit(ids: string[]): number[] {
    const rows: number[] = [];
    for (let row = 0; row < ids.length; row++) {
      const id = ids[row]!;
      const before = this.known.size;
      if (this.known.add(id).size === before) continue;
      rows.push(row);
      if (before === this.horizon) this.known.delete(this.ring[this.next]!);
      this.ring[this.next] = id;
      this.next = (this.next + 1) % this.horizon;
    }
    return rows;
  }
}
