const LENGTH_BYTES = 4;

/** Keys in one buffer. A checkpoint has one for each card, and strings would cost more than the values. */
export class KeyList implements Iterable<string> {
  length = 0;
  /** Each key is its length u32, and then its UTF-8. */
  private bytes: Buffer;
  private end = 0;

  constructor(expectedBytes = 0) {
    this.bytes = Buffer.allocUnsafe(expectedBytes);
  }

  static of(keys: string[]): KeyList {
    const list = new KeyList(32 * keys.length);
    for (const key of keys) list.add(key);
    return list;
  }

  static concat(lists: KeyList[]): KeyList {
    const filled = lists.filter(({ length }) => length > 0);
    if (filled.length === 1) return filled[0]!;
    const all = new KeyList();
    all.bytes = Buffer.concat(filled.map(({ bytes, end }) => bytes.subarray(0, end)));
    all.end = all.bytes.length;
    all.length = filled.reduce((sum, { length }) => sum + length, 0);
    return all;
  }

  /** Of all the keys together. */
  get byteLength(): number {
    return this.end - LENGTH_BYTES * this.length;
  }

  add(key: string): void {
    const start = this.reserve(3 * key.length);
    const { bytes } = this;
    // For an id, a loop is quicker than a call into Node.
    let all = 0;
    for (let i = 0; i < key.length; i++) all |= bytes[start + i] = key.charCodeAt(i);
    this.finish(all < 0x80 ? key.length : bytes.write(key, start));
  }

  /** Adds `prefix` and some bytes as one key, unless any of it is not ASCII. Returns whether it did. */
  addAscii(prefix: string, source: Uint8Array, start: number, end: number): boolean {
    const size = prefix.length + end - start;
    let at = this.reserve(size);
    const { bytes } = this;
    let all = 0;
    for (let i = 0; i < prefix.length; i++) all |= bytes[at++] = prefix.charCodeAt(i);
    for (let i = start; i < end; i++) all |= bytes[at++] = source[i]!;
    if (all < 0x80) this.finish(size);
    return all < 0x80;
  }

  /** `visit` gets where each key's UTF-8 lies. */
  forEach(visit: (bytes: Buffer, start: number, end: number) => void): void {
    const { bytes } = this;
    for (let at = 0; at < this.end;) {
      const start = at + LENGTH_BYTES;
      at = start + bytes.readUInt32LE(at);
      visit(bytes, start, at);
    }
  }

  [Symbol.iterator](): Iterator<string> {
    const keys: string[] = [];
    this.forEach((bytes, start, end) => keys.push(bytes.toString('utf8', start, end)));
    return keys.values();
  }

  /** Returns where the next key's UTF-8 starts. */
  private reserve(size: number): number {
    const start = this.end + LENGTH_BYTES;
    if (start + size > this.bytes.length) {
      const larger = Buffer.allocUnsafe(2 * (start + size));
      this.bytes.copy(larger, 0, 0, this.end);
      this.bytes = larger;
    }
    return start;
  }

  private finish(size: number): void {
    this.end = this.bytes.writeUInt32LE(size, this.end) + size;
    this.length++;
  }
}
