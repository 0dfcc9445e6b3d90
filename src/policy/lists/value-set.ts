import { parseAddress, type Address, type ListValue } from './list-value.js';
import { TextTable } from './text-table.js';

/** The expiry of a value that has none. */
export const NEVER = 0;

type Key = string | Address;

function isLive(expiresAt: number | undefined, now: number): boolean {
  return expiresAt !== undefined && (expiresAt === NEVER || now < expiresAt);
}

function cut(whole: Key, length: number): Key {
  if (typeof whole === 'string') return whole.slice(0, length);
  if (typeof whole === 'bigint') return whole >> BigInt(128 - length);
  return length === 0 ? 0 : whole >>> (32 - length);
}

/** The starts of texts or of addresses. A search costs one look-up for each length in use. */
class PrefixTable {
  readonly byLength = new Map<number, Map<Key, number>>();

  set(whole: Key, length: number, expiresAt: number | null): void {
    const prefixes = this.byLength.get(length) ?? new Map<Key, number>();
    if (expiresAt === null) prefixes.delete(cut(whole, length));
    else prefixes.set(cut(whole, length), expiresAt);
    if (prefixes.size > 0) this.byLength.set(length, prefixes);
    else this.byLength.delete(length);
  }

  covers(whole: Key, now: number): boolean {
    for (const [length, prefixes] of this.byLength) {
      if (isLive(prefixes.get(cut(whole, length)), now)) return true;
    }
    return false;
  }
}

/** The values of one list, each with its expiry. A search takes no longer for a longer list. */
export class ValueSet {
  private exact = new TextTable();
  private readonly exactLengths = new Set<number>();
  private readonly prefixes = new PrefixTable();
  private readonly ipv4 = new PrefixTable();
  private readonly ipv6 = new PrefixTable();

  /** With an expiry of null, it removes the value. */
  set(value: ListValue, expiresAt: number | null = NEVER): this {
    if (value.kind === 'range') {
      this.rangesFor(value.address).set(value.address, value.bits, expiresAt);
    } else if (value.kind === 'prefix') {
      this.prefixes.set(value.text, value.text.length, expiresAt);
    } else {
      this.exact.set(value.text, expiresAt);
      this.exactLengths.add(value.text.length);
    }
    return this;
  }

  get hasExact(): boolean {
    return this.exact.records > 0;
  }

  /** Whether it has ranges or prefixes, which need a value in the clear. */
  get hasPatterns(): boolean {
    return this.prefixes.byLength.size + this.ipv4.byLength.size + this.ipv6.byLength.size > 0;
  }

  hasExactly(text: string, now: number): boolean {
    return isLive(this.exact.get(text), now);
  }

  has(text: string, now: number): boolean {
    if (this.hasExactly(text, now) || this.prefixes.covers(text, now)) return true;
    if (this.ipv4.byLength.size + this.ipv6.byLength.size === 0) return false;
    const address = parseAddress(text);
    return address !== null && this.rangesFor(address).covers(address, now);
  }

  /** Takes the exact values as prefixes too. */
  hasStartOf(text: string, now: number): boolean {
    for (const length of this.exactLengths) {
      if (this.hasExactly(text.slice(0, length), now)) return true;
    }
    return this.prefixes.covers(text, now);
  }

  size(now: number): number {
    let size = this.exact.count((expiresAt) => isLive(expiresAt, now));
    for (const map of this.maps)
      for (const expiresAt of map.values()) size += Number(isLive(expiresAt, now));
    return size;
  }

  dropExpired(now: number): void {
    for (const map of this.maps) {
      map.forEach((expiresAt, key) => isLive(expiresAt, now) || map.delete(key));
    }
    const { exact } = this;
    const isKept = (expiresAt: number): boolean => isLive(expiresAt, now);
    if (2 * exact.count(isKept) >= exact.records) return;
    this.exact = new TextTable();
    for (const [text, expiresAt] of exact.entries(isKept)) this.exact.set(text, expiresAt);
  }

  /** Ranges and prefixes come first. */
  *values(now: number): Generator<ListValue> {
    for (const table of [this.ipv4, this.ipv6, this.prefixes]) {
      for (const [bits, prefixes] of table.byLength) {
        for (const [start, expiresAt] of prefixes) {
          if (!isLive(expiresAt, now)) continue;
          if (typeof start === 'string') yield { kind: 'prefix', text: start };
          else if (typeof start === 'number')
            yield { kind: 'range', address: start * 2 ** (32 - bits), bits };
          else yield { kind: 'range', address: start << BigInt(128 - bits), bits };
        }
      }
    }
    for (const [text] of this.exact.entries((expiresAt) => isLive(expiresAt, now))) {
      yield { kind: 'exact', text };
    }
  }

  private get maps(): Map<Key, number>[] {
    const tables = [this.ipv4, this.ipv6, this.prefixes];
    return tables.flatMap(({ byLength }) => [...byLength.values()]);
  }

  private rangesFor(address: Address): PrefixTable {
    return typeof address === 'number' ? this.ipv4 : this.ipv6;
  }
}
