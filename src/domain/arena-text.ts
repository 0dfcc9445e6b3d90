/** Text in an arena: its length in one of `ints`, and then its UTF-16 units in `chars`. */
import type { Arena } from './arena.js';

const CHARS = 2;

/** Reused for text of the usual lengths. */
const codesOfLength = Array.from({ length: 100 }, (_, length) => new Array<number>(length).fill(0));

export function textCells(length: number): number {
  return Math.ceil((CHARS + length) / 4);
}

export function textCellsAt({ ints }: Arena, at: number): number {
  return textCells(ints[2 * at]!);
}

/** In `chars`. */
export function unitsAt(at: number): number {
  return 4 * at + CHARS;
}

export function writeText({ ints, chars }: Arena, at: number, text: string): void {
  ints[2 * at] = text.length;
  for (let i = 0; i < text.length; i++) chars[4 * at + CHARS + i] = text.charCodeAt(i);
}

export function isTextAt({ ints, chars }: Arena, at: number, text: string): boolean {
  if (ints[2 * at] !== text.length) return false;
  for (let i = 0; i < text.length; i++) {
    if (chars[4 * at + CHARS + i] !== text.charCodeAt(i)) return false;
  }
  return true;
}

/** After `prefix`, in one flat string. */
export function readText({ ints, chars }: Arena, at: number, prefix = ''): string {
  const [start, length] = [4 * at + CHARS, ints[2 * at]!];
  const codes = codesOfLength[prefix.length + length];
  if (!codes) return prefix + Buffer.from(chars.buffer, 2 * start, 2 * length).toString('utf16le');
  for (let i = 0; i < prefix.length; i++) codes[i] = prefix.charCodeAt(i);
  for (let i = 0; i < length; i++) codes[prefix.length + i] = chars[start + i]!;
  return String.fromCharCode(...codes);
}
