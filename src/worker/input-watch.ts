import type { TextColumn } from '../domain/batch.js';
import { MINUTE } from '../domain/duration.js';
import type { Engine } from '../engine/engine.js';
import type { DecodedTransactions } from '../ports/codec.js';
import type { Logger } from '../ports/logger.js';
import type { LogRecord } from '../ports/message-log.js';
import { isPlausibleTimestamp } from './future-times.js';

const REPEAT_WARNING_MS = MINUTE;
/** About how many of the latest payments a field is judged on. */
const WINDOW = 2000;
const MIN_ABSENT = 10;
const KEYS_CHECKED = 8;
/** So many records in a row, and not one a payment. */
const MAX_SKIPPED = 1000;

export type InputProblem = 'absent-field' | 'wrong-key' | 'all-skipped';

/** Where the watch's findings are counted. */
export interface InputCounts {
  countAbsent(field: string, payments: number): void;
  countSkipped(records: number): void;
  countChangedRepeats(records: number): void;
  setUncopied(records: number): void;
  setProblem(problem: InputProblem, field: string, isPresent: boolean): void;
}

interface FieldWindow {
  /** The share of payments that lacked the field in training. */
  readonly trained: number;
  rows: number;
  absent: number;
}

function absentIn(column: TextColumn | Float64Array): number {
  const missing = (Array.isArray(column) ? null : NaN) as never;
  if (!column.includes(missing)) return 0;
  let count = 0;
  for (const value of column) if (Object.is(value, missing)) count++;
  return count;
}

/** An entity has no column of its own, and its features are missing where it is. */
function trainedShare({ features, bundle }: Engine, field: string, isKey: boolean): number {
  const shares = features.columns.flatMap(({ name }, at) =>
    name === field || name.startsWith(`${field}.`)
      ? (bundle.model?.reference.features[at]?.missing ?? [])
      : [],
  );
  // With nothing to go by, only a field that is nearly always absent stands out.
  return shares.length > 0 ? Math.min(...shares) : isKey ? 0 : 0.45;
}

function isFarMoreAbsent({ trained, rows, absent }: FieldWindow): boolean {
  const margin = Math.max(
    0.2,
    Math.min(trained, 0.9 * (1 - trained)),
    4 * Math.sqrt((trained * (1 - trained)) / rows),
  );
  return absent >= MIN_ABSENT && absent / rows > trained + margin;
}

/** The names, never the values, of a JSON record's fields. */
function fieldNamesIn({ value }: LogRecord): string[] | undefined {
  try {
    const names = Object.keys(JSON.parse(String(value)) as object);
    return names.filter((name) => /^\D{1,40}$/.test(name)).slice(0, 30);
  } catch {
    return undefined;
  }
}

/** Tells of input that is decided without an error, but not as it should be, and of dead letters. */
export class InputWatch {
  private engine: Engine | undefined;
  private readonly windows = new Map<string, FieldWindow>();
  private readonly warnedAt = new Map<string, number>();
  private skippedInARow = 0;

  constructor(
    private readonly counts: InputCounts,
    private readonly logger: Logger,
  ) {}

  /** `mustBeKeyed` is false on one partition, and on a topic that we key ourselves. */
  decoded(decoded: DecodedTransactions, engine: Engine, mustBeKeyed: boolean): void {
    const { rejected, sources } = decoded;
    this.skipped(decoded);
    for (const { code, reason, record } of rejected) {
      this.warn(
        code,
        { code, offset: record.offset },
        `Setting records aside as dead letters: ${reason}`,
      );
    }
    if (sources.length === 0) return;
    this.checkFields(decoded, engine);
    if (mustBeKeyed) this.checkKeys(decoded);
    const { timestamp } = sources[0]!;
    if (timestamp >= 0 && !isPlausibleTimestamp(timestamp, Date.now())) {
      const message =
        "Ignoring record timestamps that cannot be true. Producers should give Kafka's timestamp in milliseconds.";
      this.warn('timestamp', { timestamp }, message, Infinity);
    }
  }

  skipped({ skipped = 0, sources }: DecodedTransactions): void {
    if (skipped === 0 && (this.skippedInARow === 0 || sources.length === 0)) return;
    this.counts.countSkipped(skipped);
    this.skippedInARow = sources.length > 0 ? 0 : this.skippedInARow + skipped;
    const isAll = this.skippedInARow >= MAX_SKIPPED;
    this.counts.setProblem('all-skipped', '', isAll);
    if (!isAll) return;
    const message =
      'None of the latest records counts as a payment. Check fields.filter, and the names and values that it reads.';
    this.warn('skipped', { records: this.skippedInARow }, message);
  }

  changedRepeats(records: number): void {
    this.counts.countChangedRepeats(records);
    const message =
      'Dropping repeats of an id that have another amount. If the topic holds several events of a payment, ' +
      'such as an authorisation and its capture, say which counts in fields.filter.';
    this.warn('repeats', { records }, message);
  }

  uncopied(records: number): void {
    if (Number.isFinite(records)) this.counts.setUncopied(records);
  }

  private checkFields({ transactions, sources }: DecodedTransactions, engine: Engine): void {
    if (engine !== this.engine) {
      for (const field of this.windows.keys()) this.counts.setProblem('absent-field', field, false);
      this.windows.clear();
      this.engine = engine;
    }
    for (const group of ['entities', 'numbers', 'categories'] as const) {
      for (const [field, column] of Object.entries<TextColumn | Float64Array>(
        transactions[group],
      )) {
        let window = this.windows.get(field);
        if (!window) {
          const trained = trainedShare(
            engine,
            field,
            group === 'entities' && this.windows.size === 0,
          );
          this.windows.set(field, (window = { trained, rows: 0, absent: 0 }));
        }
        const absent = absentIn(column);
        const kept = Math.min(1, WINDOW / (window.rows + column.length));
        window.rows = (window.rows + column.length) * kept;
        if (absent === 0 && window.absent === 0) continue;
        window.absent = (window.absent + absent) * kept;
        this.counts.countAbsent(field, absent);
        const isProblem = isFarMoreAbsent(window);
        this.counts.setProblem('absent-field', field, isProblem);
        if (!isProblem || absent === 0 || !this.isDue(`absent ${field}`)) continue;
        const example =
          sources[[...column].findIndex((value) => value === null || Number.isNaN(value))]!;
        this.logger.warn(
          {
            field,
            absent: Number((window.absent / window.rows).toFixed(2)),
            recordHas: fieldNamesIn(example),
          },
          `Far more payments lack ${field} than in training, so their scores cannot be trusted. ` +
            `The records probably call it something else: name it in fields.${group}.${field}.`,
        );
      }
    }
  }

  /** Any key that stands for the card will do, so only no key and the payment's own id are surely wrong. */
  private checkKeys({ transactions: { ids, entities }, sources }: DecodedTransactions): void {
    const [entity, cards] = Object.entries(entities)[0] ?? [];
    if (!cards) return;
    const isWrong = sources.slice(0, KEYS_CHECKED).some(({ key }, row) => {
      const [id, card] = [ids[row]!, cards[row] ?? null];
      if (card === null || card === id) return false;
      const text = key?.toString();
      return (
        text === undefined ||
        text === id ||
        (text.split(/[^\w.-]/).includes(id) && !text.includes(card))
      );
    });
    this.counts.setProblem('wrong-key', entity!, isWrong);
    if (!isWrong) return;
    const message =
      `Records have no key, or are keyed by their id, so a ${entity!}'s payments are spread over partitions and its windows fall short. ` +
      `Key them by ${entity!}, or set repartition: true.`;
    this.warn('key', { field: entity }, message);
  }

  private warn(subject: string, facts: object, message: string, every?: number): void {
    if (this.isDue(subject, every)) this.logger.warn(facts, message);
  }

  private isDue(subject: string, every = REPEAT_WARNING_MS): boolean {
    const last = this.warnedAt.get(subject);
    if (last !== undefined && performance.now() - last < every) return false;
    this.warnedAt.set(subject, performance.now());
    return true;
  }
}
