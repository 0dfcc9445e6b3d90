import type { HashId } from '../../domain/pseudonymize.js';
import { formatListValue, type ListValue } from './list-value.js';
import { ValueSet } from './value-set.js';

/** A built-in list decides by itself. Any other is for rules to read. */
export const LIST_NAME = /^(?:(block|allow):)?([A-Za-z]\w{0,63})$/;

export type Matcher = (text: string) => boolean;

/** The lists that are kept as entries, apart from any rules file. They change between batches. */
export class Lists {
  /** The `block:` and `allow:` lists that have, or have had, an entry. */
  readonly builtIn: string[] = [];
  private readonly sets = new Map<string, ValueSet>();

  constructor(
    /** Entries expire by the wall clock, which the core is given. */
    private readonly clock: () => number,
    private readonly hashId: HashId | null = null,
  ) {}

  /** Those that have, or have had, an entry. */
  get names(): string[] {
    return [...this.sets.keys()];
  }

  /** With an expiry of null, it removes the entry. */
  set(list: string, value: ListValue, expiresAt: number | null): void {
    if (expiresAt !== null && !this.sets.has(list)) {
      this.sets.set(list, new ValueSet());
      if (list.includes(':')) this.builtIn.push(list);
    }
    this.sets.get(list)?.set(value, expiresAt);
  }

  /** How many entries have not expired. */
  sizeOf(list: string): number {
    return this.sets.get(list)?.size(this.clock()) ?? 0;
  }

  /** Those that have not expired, as they are stored. With `text`, the ranges and prefixes that cover it. */
  *valuesOf(list: string, text?: string): Generator<string> {
    for (const value of this.sets.get(list)?.values(this.clock()) ?? []) {
      if (text !== undefined && value.kind === 'exact') return;
      if (text === undefined || new ValueSet().set(value).has(text, 0))
        yield formatListValue(value);
    }
  }

  dropExpired(): void {
    for (const set of this.sets.values()) set.dropExpired(this.clock());
  }

  hasPatterns(list: string): boolean {
    return this.sets.get(list)?.hasPatterns ?? false;
  }

  /** For one batch: whether a text is on the list or, `byStart`, starts with one of its values. */
  matcher(list: string, byStart: boolean): Matcher | null {
    const { hashId } = this;
    const set = this.sets.get(list);
    if (!set) return null;
    const now = this.clock();
    if (byStart) return (text) => set.hasStartOf(text, now);
    if (!hashId || !set.hasExact) return (text) => set.has(text, now);
    // Entries from before the key was set are in the clear.
    return (text) => set.has(text, now) || set.hasExactly(hashId(text), now);
  }
}
