import type { Archive } from './archive.js';

/** `<si/>` */
const MIN_ITEM_BYTES = 5;

/** Gathers the text of a cell or of a shared string, from its runs but not its phonetic guides. */
export class CellText {
  private gathered = '';
  private isInText = false;
  private isInGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.isInGuide = true;
    this.isInText = (name === 't' || name === 'v') && !this.isInGuide;
  }

  add(text: string): void {
    if (this.isInText) this.gathered += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.isInGuide = false;
    this.isInText = false;
  }

  /** Excel writes a character that XML cannot hold as `_x000D_`. */
  take(): string {
    const text = this.gathered;
    this.gathered = '';
    if (!text.includes('_x')) return text.trim();
    const unescape = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
    return text.replace(/_x([\da-fA-F]{4})_/g, unescape).trim();
  }
}

/** Undefined for a number that no string has. */
export type SharedStrings = (index: number) => string | undefined;

/** The strings that cells refer to by number. There can be millions, so they are kept off the heap. */
export async function readSharedStrings(archive: Archive, part: string): Promise<SharedStrings> {
  const bytes = Buffer.alloc(archive.sizeOf(part));
  const starts = new Uint32Array(Math.ceil(bytes.length / MIN_ITEM_BYTES) + 1);
  let count = 0;
  const item = new CellText();
  await archive.parse(part, {
    open: (name) => item.open(name),
    text: (text) => item.add(text),
    close(name) {
      item.close(name);
      if (name !== 'si') return;
      const start = starts[count]!;
      starts[++count] = start + bytes.write(item.take(), start);
    },
  });
  return (index) =>
    Number.isInteger(index) && index >= 0 && index < count
      ? bytes.toString('utf8', starts[index], starts[index + 1])
      : undefined;
}
