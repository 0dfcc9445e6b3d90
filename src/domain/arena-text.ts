/**
 * Text in an arena: its size in one of `ints`, and then so many `octets`. An ASCII character takes one.
 * Any other UTF-16 unit takes `ESCAPE` and two more, so that even a lone surrogate comes back as it was.
 */
import type { Arena } from './arena.js';

const SIZE_BYTES = 4;
const ESCAPE = 0x80;

/** Reused for text of the usual lengths. */
const codesOfLength = Array.from({ length: 100 }, (_, length) => new Array<number>(length).fill(0));

export function textCells(text: string): number {
  let size = SIZE_BYTES + text.length;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) >= ESCAPE) size += 2;
  return (size + 7) >> 3;
}

export function textCellsAt({ ints }: Arena, at: number): number {
  return (SIZE_BYTES + ints[2 * at]! + 7) >> 3;
}

/** In `octets`. */
export function textStart(at: number): number {
  return 8 * at + SIZE_BYTES;
}

export function textEnd({ ints }: Arena, at: number): number {
  return textStart(at) + ints[2 * at]!;
}

export function writeText({ ints, octets }: Arena, at: number, text: string): void {
  let to = textStart(at);
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= ESCAPE) {
      octets[to++] = ESCAPE;
      octets[to++] = code >> 8;
    }
    octets[to++] = code;
  }
  ints[2 * at] = to - textStart(at);
}

export function isTextAt(arena: Arena, at: number, text: string): boolean {
  const { octets } = arena;
  const end = textEnd(arena, at);
  let from = textStart(at);
  let i = 0;
  for (; from < end && i < text.length; i++) {
    let code = octets[from++]!;
    if (code === ESCAPE) code = (octets[from++]! << 8) | octets[from++]!;
    if (code !== text.charCodeAt(i)) return false;
  }
  return from === end && i === text.length;
}

/** After `prefix`, in one flat string. */
export function readText(arena: Arena, at: number, prefix = ''): string {
  const { octets } = arena;
  const end = textEnd(arena, at);
  const most = prefix.length + end - textStart(at);
  const codes = codesOfLength[most] ?? new Array<number>(most).fill(0);
  let length = 0;
  for (; length < prefix.length; length++) codes[length] = prefix.charCodeAt(length);
  for (let from = textStart(at); from < end;) {
    const code = octets[from++]!;
    codes[length++] = code === ESCAPE ? (octets[from++]! << 8) | octets[from++]! : code;
  }
  if (length === most && most < codesOfLength.length) return String.fromCharCode(...codes);
  return Buffer.from(Uint16Array.from(codes).buffer, 0, 2 * length).toString('utf16le');
}
