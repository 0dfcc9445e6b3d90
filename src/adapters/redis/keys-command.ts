import { Command } from 'ioredis';
import { borrowBuffer, returnBuffer } from '../../domain/spare-buffers.js';
import { KeyList } from '../../ports/key-list.js';

const [DOLLAR, CR, LF, ZERO] = [36, 13, 10, 48];
/** The most that a bulk string takes beside its bytes. */
const FRAME_BYTES = 15;

/** Keys that all start alike, and are in the slot of the command's first key. */
export interface MoreKeys {
  readonly stem: Buffer;
  readonly keys: KeyList;
}

export const NO_MORE_KEYS: MoreKeys = { stem: Buffer.alloc(0), keys: new KeyList() };

/**
 * A command that encodes itself. ioredis makes several strings of each argument, which cost a tenth of
 * a worker's time at a key for each payment. It is told of one key alone, to find the node by.
 */
export class KeysCommand extends Command {
  private request: Buffer | undefined;
  private sends = 0;

  constructor(
    readonly firstKey: string,
    head: string[],
    more: MoreKeys,
    tail: (string | Buffer)[] = [],
  ) {
    super(head[0]!.toLowerCase(), [], { replyEncoding: null });
    const request = (this.request = encode(head, more, tail));
    const forget = (): void => (this.request = undefined);
    (this.promise as Promise<unknown>).then(() => {
      // One that was sent again may still wait in the first socket.
      if (this.sends === 1) returnBuffer(request);
      forget();
    }, forget);
  }

  override getKeys(): string[] {
    return [this.firstKey];
  }

  override toWritable(): Buffer {
    this.sends++;
    return this.request!;
  }
}

function encode(head: string[], { stem, keys }: MoreKeys, tail: (string | Buffer)[]): Buffer {
  const roomFor = (size: number, part: string | Buffer): number =>
    size + FRAME_BYTES + (typeof part === 'string' ? 3 : 1) * part.length;
  const room = [...head, ...tail].reduce(roomFor, FRAME_BYTES);
  const bytes = borrowBuffer(room + keys.byteLength + keys.length * (FRAME_BYTES + stem.length));
  const whole = (at: number, part: string | Buffer): number => {
    const start = writeLength(bytes, at, Buffer.byteLength(part));
    return endLine(
      bytes,
      start + (typeof part === 'string' ? bytes.write(part, start) : part.copy(bytes, start)),
    );
  };

  let at = head.reduce(whole, bytes.write(`*${head.length + keys.length + tail.length}\r\n`));
  keys.forEach((source, start, end) => {
    at = writeLength(bytes, at, stem.length + end - start);
    bytes.set(stem, at);
    at += stem.length;
    for (let from = start; from < end; from++) bytes[at++] = source[from]!;
    at = endLine(bytes, at);
  });
  return bytes.subarray(0, tail.reduce(whole, at));
}

function writeLength(bytes: Buffer, start: number, length: number): number {
  let end = start + 2;
  for (let rest = length; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let at = end - 1, rest = length; at > start; at--, rest = (rest / 10) | 0) {
    bytes[at] = ZERO + (rest % 10);
  }
  bytes[start] = DOLLAR;
  return endLine(bytes, end);
}

function endLine(bytes: Buffer, at: number): number {
  bytes[at] = CR;
  bytes[at + 1] = LF;
  return at + 2;
}
