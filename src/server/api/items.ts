import { HttpError } from '../http-errors.js';

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,[]{}');
const BLANKS = new Set(Buffer.from(' \t\r\n'));

export interface Items {
  /** Each item's own bytes, which start as an object but may yet turn out not to be JSON. */
  readonly values: Buffer[];
  readonly isBatch: boolean;
}

/** Cuts without parsing: `JSON.parse` would round a long id before the stream's reader saw it. */
export function splitBody(body: Buffer, maxBatch: number): Items {
  const json = trim(body);
  if (json[0] === OPEN_OBJECT) return { values: [json], isBatch: false };
  if (json[0] !== OPEN_LIST || json.at(-1) !== CLOSE_LIST) {
    throw new HttpError('BAD_REQUEST', 'The body must be a JSON object, or an array of them.');
  }

  const values: Buffer[] = [];
  for (const value of splitAtCommas(trim(json.subarray(1, -1)))) {
    if (values.length === maxBatch) {
      const message = `A batch may have ${maxBatch} items. Split it, or raise server.maxBatch.`;
      throw new HttpError('BATCH_TOO_LARGE', message);
    }
    if (value[0] !== OPEN_OBJECT) {
      throw new HttpError('BAD_REQUEST', `Item ${values.length} is not a JSON object.`);
    }
    values.push(value);
  }
  return { values, isBatch: true };
}

function* splitAtCommas(list: Buffer): Generator<Buffer> {
  let start = 0;
  let depth = 0;
  let inText = false;
  for (let at = 0; at < list.length; at++) {
    const byte = list[at];
    if (byte === QUOTE) inText = !inText;
    else if (inText) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === OPEN_OBJECT || byte === OPEN_LIST) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) depth--;
    else if (byte === COMMA && depth === 0) {
      yield trim(list.subarray(start, at));
      start = at + 1;
    }
  }
  if (list.length > 0) yield trim(list.subarray(start));
}

function trim(bytes: Buffer): Buffer {
  let start = 0;
  let end = bytes.length;
  while (start < end && BLANKS.has(bytes[start]!)) start++;
  while (start < end && BLANKS.has(bytes[end - 1]!)) end--;
  return end - start === bytes.length ? bytes : bytes.subarray(start, end);
}
