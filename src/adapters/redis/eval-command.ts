import { Command } from 'ioredis';

const [DOLLAR, CR, LF, ZERO] = [36, 13, 10, 48];
/** The most that a bulk string takes beside its bytes. */
const FRAME_BYTES = 15;

/** Keys that all start alike, and are in the slot of the script's first key. */
export interface MoreKeys {
  readonly stem: Buffer;
  readonly keys: string[];
}

export const NO_MORE_KEYS: MoreKeys = { stem: Buffer.alloc(0), keys: [] };

/**
 * An EVAL that encodes itself. ioredis makes several strings of each argument, which cost a tenth of
 * a worker's time at a key for each payment. It is told of the first key alone, to find the node by.
 */
export class EvalCommand extends Command {
  private request: Buffer | undefined;

  constructor(script: string, keys: string[], more: MoreKeys, args: (string | Buffer)[]) {
    super('eval', [script, keys.length, ...keys], { replyEncoding: null });
    const head = ['EVAL', script, String(keys.length + more.keys.length), ...keys];
    this.request = encode(head, more, args);
    const forget = (): void => (this.request = undefined);
    (this.promise as Promise<unknown>).then(forget, forget);
  }

  override toWritable(): Buffer {
    return this.request!;
  }
}

function encode(head: string[], { stem, keys }: MoreKeys, tail: (string | Buffer)[]): Buffer {
  const roomFor = (size: number, part: string | Buffer): number =>
    size + FRAME_BYTES + (typeof part === 'string' ? 3 : 1) * part.length;
  const room = [head, keys, tail].reduce(
    (size, parts) => (parts as string[]).reduce(roomFor, size),
    FRAME_BYTES,
  );
  const bytes = Buffer.allocUnsafe(room + keys.length * stem.length);
  const whole = (at: number, part: string | Buffer): number => {
    const start = writeLength(bytes, at, Buffer.byteLength(part));
    return endLine(
      bytes,
      start + (typeof part === 'string' ? bytes.write(part, start) : part.copy(bytes, start)),
    );
  };

  let at = head.reduce(whole, bytes.write(`*${head.length + keys.length + tail.length}\r\n`));
  for (const key of keys) {
    const start = writeLength(bytes, at, stem.length + key.length) + stem.length;
    bytes.set(stem, start - stem.length);
    let codes = 0;
    for (let i = 0; i < key.length; i++) codes |= bytes[start + i] = key.charCodeAt(i);
    at = codes < 0x80 ? endLine(bytes, start + key.length) : whole(at, stem.toString() + key);
  }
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
