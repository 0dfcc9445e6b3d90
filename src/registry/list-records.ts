import { parseListValue, type ListValue } from '../policy/lists/list-value.js';
import { LIST_NAME } from '../policy/lists/lists.js';
import type { LogRecord, NewRecord } from '../ports/message-log.js';

// A record of the lists topic: the key is `<list>/<value>`, and the value is JSON, or null to remove it.

const VERSION = 1;

export interface ListEntry {
  readonly list: string;
  readonly value: string;
  /** Whether `value` is the keyed hash of what was given. */
  readonly hashed: boolean;
  /** In epoch milliseconds, on the wall clock. */
  readonly expiresAt: number | null;
  readonly note: string | null;
  readonly addedAt: number;
  readonly addedBy: string | null;
}

interface ListChange {
  readonly list: string;
  /** As it is stored. */
  readonly text: string;
  readonly value: ListValue;
  /** Null for a removal. */
  readonly entry: ListEntry | null;
}

export function listKey(list: string, value: string): string {
  return `${list}/${value}`;
}

export function encodeListEntry({ list, value, ...facts }: ListEntry): NewRecord {
  const json = JSON.stringify({ version: VERSION, ...facts });
  return { key: listKey(list, value), value: Buffer.from(json) };
}

/** Returns what is wrong with a record that is not ours. */
export function decodeListRecord({ key, value: bytes }: LogRecord): ListChange | string {
  const slash = key?.indexOf('/') ?? -1;
  if (!key || slash < 0) return 'its key is not LIST/VALUE';
  // Decoded apart, so that a worker does not keep the whole key for the sake of its value.
  const [list, text] = [key.toString('utf8', 0, slash), key.toString('utf8', slash + 1)];
  const value = parseListValue(text);
  if (!LIST_NAME.test(list) || typeof value === 'string') return 'its key is not LIST/VALUE';
  if (bytes === null) return { list, text, value, entry: null };

  let facts: Partial<ListEntry> & { version?: unknown };
  try {
    facts = (JSON.parse(bytes.toString()) ?? {}) as typeof facts;
  } catch {
    return 'it is not JSON';
  }
  const {
    version,
    hashed = false,
    expiresAt = null,
    note = null,
    addedAt = 0,
    addedBy = null,
  } = facts;
  if (version !== VERSION) return `it is not an entry of version ${VERSION}`;
  if (expiresAt !== null && !(Number.isFinite(expiresAt) && expiresAt > 0))
    return 'its expiry is not a time';
  return {
    list,
    text,
    value,
    entry: { list, value: text, hashed, expiresAt, note, addedAt, addedBy },
  };
}
