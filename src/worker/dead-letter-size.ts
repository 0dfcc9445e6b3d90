import type { DeadLetter } from '../domain/dead-letter.js';
import type { NewRecord } from '../ports/message-log.js';
import { POINTER_HEADER } from '../topics/privacy/protect-codec.js';

type Encode = (letter: DeadLetter) => Promise<Buffer>;

/** On a dead letter that was cut. It holds the original's size. */
const CUT_HEADER = 'fraudline.cut';
/** So that `dead-letters resend` reads the original, and never sends the cut one. */
const POINTER = { [POINTER_HEADER]: Buffer.alloc(0) };

/** Sending more would be futile, and a broker hangs up on a request of over 100 MB. */
const MAX_BYTES = 16 << 20;
/** Enough to see what the record was. */
const FIRST_CUT_BYTES = 64 << 10;
const MAX_KEY_BYTES = 256;

function sizeOf({ value, headers }: DeadLetter, key: Buffer | null): number {
  const parts = [key, value, ...Object.entries(headers).flat()];
  return parts.reduce((size, part) => size + (part?.length ?? 0), 0);
}

/** A dead letter's record. Where its topic refuses its size, only the original's start is kept. */
export function cuttable(
  letter: DeadLetter,
  whole: { key: Buffer | null; value: Buffer },
  encode: Encode,
): NewRecord | Promise<NewRecord> {
  const size = sizeOf(letter, whole.key);
  const cutTo = async (bytes: number): Promise<NewRecord> => {
    const value = letter.value?.subarray(0, bytes) ?? null;
    const note = `Cut to fit: only ${value?.length ?? 0} of the record's ${size} bytes are kept.`;
    return {
      key: whole.key?.subarray(0, MAX_KEY_BYTES) ?? null,
      value: await encode({
        ...letter,
        reason: `${letter.reason} ${note}`,
        headers: POINTER,
        value,
      }),
      headers: { [CUT_HEADER]: Buffer.from(String(size)) },
      smaller: () => (bytes > 0 ? cutTo(bytes >> 4) : Promise.resolve(null)),
    };
  };
  return size > MAX_BYTES
    ? cutTo(FIRST_CUT_BYTES)
    : { ...whole, smaller: () => cutTo(FIRST_CUT_BYTES) };
}
