import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { FraudlineError } from '../../domain/errors.js';
import { badFile, quoted } from './bad-file.js';
import { fileLimits, ROW_TOO_LONG } from './limits.js';
import { readBytes } from './read-bytes.js';

type Decode = (bytes: Buffer) => string;
type DecodeLines = (bytes: Buffer, firstLine: number) => string;

const otherFormats: [RegExp, string][] = [
  [/^504b0304/, 'a zip archive'],
  [/^d0cf11e0/, 'an Excel workbook that is encrypted, or in the old .xls format'],
  [/^(425a683.31|fd377a58|28b52ffd)/, 'compressed, but not with gzip'],
  [/^(fffe0000|0000feff)/, 'UTF-32 text'],
];

/** Western words have an accent here and there. Other scripts have nothing else. */
const MAX_ACCENTS_IN_A_ROW = 3;
const LINE_FEED = 0x0a;

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; (at = bytes.indexOf(LINE_FEED, at) + 1) > 0;) count++;
  return count;
}

function streamDecoder(encoding: string): Decode {
  try {
    const decoder = new TextDecoder(encoding);
    return (bytes) => decoder.decode(bytes, { stream: true });
  } catch {
    throw new FraudlineError(
      'BAD_CONFIG',
      `fields.codePage: ${quoted(encoding)} is unknown. Use a name such as windows-1251.`,
    );
  }
}

/** Goes word by word, so that one stray byte does not garble the UTF-8 around it. */
function westernDecoder(path: string): DecodeLines {
  const decode = streamDecoder('windows-1252');
  return (bytes, firstLine) =>
    bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run, offset: number) => {
      const letters = Buffer.from(run, 'latin1');
      if (isUtf8(letters)) return letters.toString();
      if (letters.length <= MAX_ACCENTS_IN_A_ROW) return decode(letters);
      throw badFile(
        { path, line: firstLine + countLines(bytes.subarray(0, offset)) },
        `${quoted(decode(letters))} is neither UTF-8 nor Western European text. ` +
          'Save the file as UTF-8, or set fields.codePage (for init, --code-page), for example to windows-1251.',
      );
    });
}

function utf16Order([first, second, third, fourth]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (second === 0 && fourth === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && third === 0)) return 'utf-16be';
  return undefined;
}

/** Where the last line ends, or else the last character of UTF-8 that is sure to be whole. */
function endOfLines(bytes: Buffer): number {
  const end = Math.max(bytes.lastIndexOf('\n'), bytes.lastIndexOf('\r')) + 1;
  const lastStart = (): number => bytes.findLastIndex((byte) => byte >> 6 !== 0b10);
  return end > 0 ? end : lastStart() > 0 ? lastStart() : bytes.length;
}

/** Plain ASCII suits both UTF-8 and a code page, so the choice is made piece by piece. */
function byteDecoder(legacy: DecodeLines): Decode {
  let rest: Buffer = Buffer.alloc(0);
  let line = 1;
  return (bytes) => {
    const all = Buffer.concat([rest, bytes]);
    const end = bytes.length === 0 ? all.length : endOfLines(all);
    const lines = all.subarray(0, end);
    rest = all.subarray(end);
    const text = isUtf8(lines) ? lines.toString() : legacy(lines, line);
    line += countLines(lines);
    return text;
  };
}

function decoderFor(path: string, head: Buffer, codePage: string | undefined): Decode {
  const magic = head.toString('hex', 0, 8);
  const [, format] = otherFormats.find(([pattern]) => pattern.test(magic)) ?? [];
  if (format) throw badFile({ path }, `this is ${format}. Unpack it or save it as UTF-8 CSV.`);

  const utf16 = utf16Order(head);
  if (utf16) return streamDecoder(utf16);
  if (head.subarray(0, 512).includes(0)) {
    throw badFile({ path }, 'this is not text. Save the data as CSV.');
  }
  return byteDecoder(codePage === undefined ? westernDecoder(path) : streamDecoder(codePage));
}

/** A file's text, cut anywhere. */
export async function* readPieces(path: string, codePage?: string): AsyncGenerator<string> {
  let decode: Decode | undefined;
  for await (const bytes of readBytes(path)) {
    decode ??= decoderFor(path, bytes, codePage);
    yield decode(bytes);
  }
  yield decode?.(Buffer.alloc(0)) ?? '';
}

/** A file's text in pieces of whole lines, each line ending in \n whatever it ended in before. */
export async function* readText(path: string, codePage?: string): AsyncGenerator<string> {
  const tidy = (text: string): string => text.replace(/^\uFEFF/, '').replace(/\r{1,4}\n|\r/g, '\n');
  let rest = '';
  let length = 0;
  for await (const piece of readPieces(path, codePage)) {
    // A final \r waits, since its \n may be in the next piece.
    const end = piece.lastIndexOf('\n') + 1 || piece.replace(/\r{1,4}$/, '').lastIndexOf('\r') + 1;
    const first = end > 0 ? piece.search(/[\r\n]/) : piece.length;
    if (rest.length + first > fileLimits.rowLength) {
      throw badFile({ path, line: await lineAt(length, path, codePage) }, ROW_TOO_LONG);
    }
    length += piece.length;
    if (end > 0) yield tidy(rest + piece.slice(0, end));
    rest = end > 0 ? piece.slice(end) : rest + piece;
  }
  if (rest) yield tidy(`${rest}\n`);
}

/** Lines are counted only for a message, which spares every other reading the work. */
async function lineAt(position: number, path: string, codePage?: string): Promise<number> {
  let line = 1;
  for await (const piece of readPieces(path, codePage)) {
    if ((position -= piece.length) < 0) break;
    line += piece.split('\n').length - 1;
  }
  return line;
}
