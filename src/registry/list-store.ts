import { millis, positiveDuration } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { maskCardNumbers } from '../domain/masking.js';
import type { HashId } from '../domain/pseudonymize.js';
import { canonicalText } from '../domain/text.js';
import { formatListValue, parseListValue } from '../policy/lists/list-value.js';
import { LIST_NAME } from '../policy/lists/lists.js';
import type { NewRecord } from '../ports/message-log.js';
import { endsOf, readUpTo } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';
import { topicPlan } from '../topics/topic-plan.js';
import { decodeListRecord, encodeListEntry, listKey, type ListEntry } from './list-records.js';

/** No field of a payment is longer. */
const MAX_VALUE = 1024;
const MAX_NOTE = 500;
const MAX_TTL_MS = millis('36500d');
const RECORDS_AN_APPEND = 10_000;

export interface NewEntry {
  readonly value: string;
  readonly expiresAt?: number | null | undefined;
  readonly note?: string | null | undefined;
}

export async function ensureListsTopic({ log, topics }: TopicClient): Promise<void> {
  if ((await log.partitionCount(topics.lists)) > 0) return;
  await log.ensureTopics([topicPlan(topics).lists]);
}

export function checkListName(list: string): void {
  if (LIST_NAME.test(list)) return;
  throw new FraudlineError(
    'BAD_USAGE',
    `"${list}" is not the name of a list. Give block:FIELD, allow:FIELD, or a letter followed ` +
      'by letters, digits or _.',
  );
}

/** When an entry that is added now ends. */
export function expiryOf(ttl: string | undefined): number | null {
  if (ttl === undefined) return null;
  if (positiveDuration.safeParse(ttl).success && millis(ttl) <= MAX_TTL_MS)
    return Date.now() + millis(ttl);
  throw new FraudlineError(
    'BAD_USAGE',
    `The ttl "${ttl}" is not a duration such as 15m, 1h or 7d.`,
  );
}

/** Says why a list cannot take an entry, if it cannot. */
export function entryProblem({ value, note }: NewEntry): string | undefined {
  if (value.length > MAX_VALUE) return `a value may have ${MAX_VALUE} characters`;
  if (note && note.length > MAX_NOTE) return `a note may have ${MAX_NOTE} characters`;
  const parsed = parseListValue(canonicalText(value) ?? '');
  return typeof parsed === 'string' ? parsed : undefined;
}

/** The entries of every list, one compacted record each. With a key, it stores no id in the clear. */
export class ListStore {
  constructor(
    private readonly client: TopicClient,
    private readonly hashId: HashId | null,
  ) {}

  /** An entry that is there already gets the new expiry and note. A bad one fails them all. */
  async add(list: string, entries: NewEntry[], addedBy: string | null): Promise<void> {
    checkListName(list);
    for (const entry of entries) refuseBad(list, entry);
    await ensureListsTopic(this.client);
    const addedAt = Date.now();
    await this.append(entries, ({ value: given, expiresAt = null, note: said = null }) => {
      const [value, clear] = this.formsOf(given);
      const hashed = clear !== undefined;
      const note = said && this.hashId ? maskCardNumbers(said) : said;
      return encodeListEntry({ list, value, hashed, expiresAt, note, addedAt, addedBy });
    });
  }

  /** Each value is one that was added, or the hash that is shown for it. Returns how many there were. */
  async remove(list: string, values: string[]): Promise<number> {
    checkListName(list);
    for (const value of values) refuseBad(list, { value });
    const forms = new Set(values.flatMap((value) => this.formsOf(value)));
    // Only keys that exist are deleted: a tombstone would write an id in the clear.
    const found = await this.read((name, value) => name === list && forms.has(value));
    await this.delete(found);
    return found.filter((entry) => !hasExpired(entry)).length;
  }

  /** Deletes the records of entries that have ended. Returns how many there were. */
  async removeExpired(list: string): Promise<number> {
    const expired = await this.read((name) => name === list, hasExpired);
    await this.delete(expired);
    return expired.length;
  }

  /** The entries for exactly this value, on any list, expired or not. */
  entriesFor(value: string): Promise<ListEntry[]> {
    const forms = this.formsOf(value);
    return this.read((_, stored) => forms.includes(stored));
  }

  /** The latest entry of each wanted key, in the order of writing. */
  async read(
    isWanted: (list: string, value: string) => boolean,
    isKept: (entry: ListEntry) => boolean = () => true,
  ): Promise<ListEntry[]> {
    const { log, topics } = this.client;
    const [end = 0] = await endsOf(log, topics.lists);
    const entries = new Map<string, ListEntry>();
    for await (const records of readUpTo(
      log,
      { topic: topics.lists, partition: 0, offset: 0 },
      end,
    )) {
      for (const record of records) {
        const key = record.key?.toString() ?? '';
        const slash = key.indexOf('/');
        if (!isWanted(key.slice(0, slash), key.slice(slash + 1))) continue;
        const change = decodeListRecord(record);
        if (typeof change === 'string') continue;
        entries.delete(key);
        if (change.entry && isKept(change.entry)) entries.set(key, change.entry);
      }
    }
    return [...entries.values()];
  }

  /** The form in which a value is stored, and its clear one if that is another. */
  formsOf(given: string): [stored: string, clear?: string] {
    const value = parseListValue(canonicalText(given) ?? '');
    if (typeof value === 'string') return [given];
    const clear = formatListValue(value);
    return this.hashId && value.kind === 'exact' ? [this.hashId(value.text), clear] : [clear];
  }

  private delete(entries: ListEntry[]): Promise<void> {
    return this.append(entries, ({ list, value }) => ({ key: listKey(list, value), value: null }));
  }

  private async append<Item>(items: Item[], recordOf: (item: Item) => NewRecord): Promise<void> {
    const { log, topics } = this.client;
    for (let start = 0; start < items.length; start += RECORDS_AN_APPEND) {
      await log.append(
        topics.lists,
        0,
        items.slice(start, start + RECORDS_AN_APPEND).map(recordOf),
      );
    }
  }
}

export function hasExpired({ expiresAt }: ListEntry): boolean {
  return expiresAt !== null && expiresAt <= Date.now();
}

function refuseBad(list: string, entry: NewEntry): void {
  const problem = entryProblem(entry);
  if (problem !== undefined) throw new FraudlineError('BAD_USAGE', `List ${list}: ${problem}.`);
}
