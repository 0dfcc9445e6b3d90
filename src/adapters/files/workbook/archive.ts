import { readFile, stat } from 'node:fs/promises';
import { TextDecoder } from 'node:util';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { fromBufferPromise, type Entry, type ZipFile } from 'yauzl';
import { FraudlineError, messageOf } from '../../../domain/errors.js';
import { badFile } from '../bad-file.js';
import { fileLimits, ROW_TOO_LONG } from '../limits.js';

const TOO_LARGE = `unpacked, it is over the limit of ${fileLimits.workbookBytes / 2 ** 20} MiB for a workbook. Save it as CSV.`;

export type Attributes = Record<string, string | undefined>;

/** Elements are named without their prefix, which differs from one program to another. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

function unreadable(path: string, error: unknown, part?: string): FraudlineError {
  if (error instanceof FraudlineError) return error;
  const cause = part === undefined ? messageOf(error) : `${part}: ${messageOf(error)}`;
  return badFile(
    { path },
    `this zip archive cannot be read as an Excel workbook (${cause}). Unpack it, or save it as .xlsx or CSV.`,
  );
}

/** The XML parts of a workbook. They stay packed in memory, and are unpacked as they are parsed. */
export class Archive {
  private constructor(
    readonly path: string,
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(path: string): Promise<Archive> {
    try {
      if ((await stat(path)).size > fileLimits.workbookBytes) throw badFile({ path }, TOO_LARGE);
      const zip = await fromBufferPromise(await readFile(path));
      const entries = new Map<string, Entry>();
      let size = 0;
      for await (const entry of zip.eachEntry()) {
        // The sizes can be trusted, since yauzl stops a part that outgrows its own.
        size += entry.uncompressedSize;
        if (size > fileLimits.workbookBytes) throw badFile({ path }, TOO_LARGE);
        entries.set(entry.fileName.toLowerCase(), entry);
      }
      return new Archive(path, zip, entries);
    } catch (error) {
      throw unreadable(path, error);
    }
  }

  /** In bytes, unpacked. */
  sizeOf(part: string): number {
    return this.entries.get(part.toLowerCase())?.uncompressedSize ?? 0;
  }

  async parse(part: string, handler: XmlHandler): Promise<void> {
    const pieces = this.parseInPieces(part, handler);
    while (!(await pieces.next()).done);
  }

  /** Yields the handler after each piece of the part, so that the caller can take what it has gathered. */
  async *parseInPieces<Handler extends XmlHandler>(
    part: string,
    handler: Handler,
  ): AsyncGenerator<Handler> {
    const parser = new SaxesParser();
    let [depth, lastTagAt] = [0, 0];
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > fileLimits.depth) {
        throw new Error(`it is nested deeper than the limit of ${fileLimits.depth} levels`);
      }
      lastTagAt = parser.position;
      handler.open(localName(name), attributes);
    });
    parser.on('text', (text) => handler.text?.(text));
    parser.on('cdata', (text) => handler.text?.(text));
    parser.on('closetag', ({ name }) => {
      depth--;
      handler.close?.(localName(name));
    });
    try {
      let length = 0;
      for await (const text of this.unpack(part)) {
        parser.write(text);
        // The parser holds on to a text until it ends.
        if ((length += text.length) - lastTagAt > fileLimits.rowLength) {
          throw badFile({ path: this.path }, ROW_TOO_LONG);
        }
        yield handler;
      }
      parser.close();
    } catch (error) {
      throw unreadable(this.path, error, part);
    }
  }

  private async *unpack(part: string): AsyncGenerator<string> {
    const entry = this.entries.get(part.toLowerCase());
    if (!entry) throw new Error('it is missing');
    const decoder = new TextDecoder('utf-8', { fatal: true });
    let checksum = 0;
    for await (const bytes of (await this.zip.openReadStreamPromise(
      entry,
    )) as AsyncIterable<Buffer>) {
      checksum = crc32(bytes, checksum);
      yield decoder.decode(bytes, { stream: true });
    }
    if (checksum !== entry.crc32) throw new Error('it fails its checksum');
  }
}
