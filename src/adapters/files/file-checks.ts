import type { TransactionBatch } from '../../domain/batch.js';
import type { LabelledBatch } from '../../domain/dataset.js';
import { FRAUD } from '../../domain/label.js';
import { textHash } from '../../domain/text-hash.js';
import { isRespelledAsCode } from '../../domain/text.js';
import { currencyCode } from '../parsing/amounts.js';
import { currencyIn } from '../parsing/numbers.js';
import { quoted } from './bad-file.js';
import type { TableLayout } from './layout.js';
import type { RowChunk } from './row-source.js';

/** The latest id with each hash is remembered, which finds the repeats that lie near each other. */
const SLOTS = 1 << 16;
const MAX_CURRENCIES = 8;
/** A program spells a whole column one way, so its first rows tell. */
const ROWS_FOR_SPELLING = 10_000;

function isDigit(code: number): boolean {
  return code >= 45 && code <= 57;
}

/** Looks for what makes a readable file misleading. */
export class FileChecks {
  private readonly currencies = new Set<string>();
  /** By category, a value that other formats would spell another way. */
  private readonly spellings = new Map<string, string>();
  private readonly hashes = new Int32Array(SLOTS);
  /** A second hash. The ids themselves would keep the collector busy. */
  private readonly checks = new Int32Array(SLOTS);
  private readonly amounts = new Float64Array(SLOTS);
  private readonly times = new Float64Array(SLOTS);
  private readonly counts = { rows: 0, negative: 0, frauds: 0, changed: 0, firstChanged: 0 };

  constructor(private readonly layout: TableLayout) {}

  add({ rows, lines }: RowChunk, { transactions, labels }: LabelledBatch): void {
    const { columns, currency, fields } = this.layout;
    const { ids, amounts, times } = transactions;
    for (let row = 0; row < rows.length; row++) {
      if (amounts[row]! < 0) this.counts.negative++;
      if (labels[row] === FRAUD) this.counts.frauds++;
      if (columns.id !== undefined) this.noteId(ids[row]!, amounts[row]!, times[row]!, lines[row]!);
      if (fields.rates || fields.base64Scale !== undefined) continue;
      const text = rows[row]![columns.amount]!;
      const isBare = isDigit(text.charCodeAt(0)) && isDigit(text.charCodeAt(text.length - 1));
      const written =
        currency === undefined ? (isBare ? '' : currencyIn(text)) : rows[row]![currency]!;
      if (written && this.currencies.size < MAX_CURRENCIES)
        this.currencies.add(currencyCode(written));
    }
    if (!fields.codes && this.counts.rows < ROWS_FOR_SPELLING) this.noteSpellings(transactions);
    this.counts.rows += rows.length;
  }

  warnings(): string[] {
    const { rows, negative, frauds, changed, firstChanged } = this.counts;
    const { fields, columns } = this.layout;
    const [example = ''] = this.spellings.values();
    const problems: [boolean, string][] = [
      [
        this.currencies.size > 1,
        `currencies are mixed (${[...this.currencies].map(quoted).join(', ')}), and their amounts are added up as they stand. ` +
          'Map a converted amount, or set fields.rates and, if a column names the currency, fields.currency.',
      ],
      [
        changed > 0,
        `${changed === 1 ? '1 row repeats' : `${changed} rows repeat`} an earlier id with another amount or time, first on line ${firstChanged}. ` +
          'Only the first with each id counts as a payment. Choose the rows that are payments with fields.filter, or set fields.id to $none.',
      ],
      [
        rows >= 10 && negative > 0.7 * rows && fields.amountSign === undefined,
        'most amounts are negative, so they count as refunds. If that is spending, set fields.amountSign to negative.',
      ],
      [
        fields.fraudWords !== undefined && columns.label !== undefined && frauds === 0,
        'no label is one of fields.fraudWords. Check their spelling.',
      ],
      [
        this.spellings.size > 0,
        `the category ${quoted(example)} would not match the same number or boolean in JSON, Avro or Parquet. ` +
          `Set fields.codes to [${[...this.spellings.keys()].join(', ')}] before you train, or to [] if these are text.`,
      ],
    ];
    return problems.filter(([holds]) => holds).map(([, text]) => text);
  }

  private noteSpellings({ categories }: TransactionBatch): void {
    for (const [name, column] of Object.entries(categories)) {
      if (this.spellings.has(name)) continue;
      const example = column.find((text) => text !== null && isRespelledAsCode(text));
      if (example) this.spellings.set(name, example);
    }
  }

  private noteId(id: string, amount: number, time: number, line: number): void {
    const hash = textHash(id);
    let check = id.length;
    for (let at = 0; at < id.length; at++) check = (Math.imul(check, 131) + id.charCodeAt(at)) | 0;
    const slot = (hash ^ (hash >>> 16)) & (SLOTS - 1);
    if (this.hashes[slot] !== hash || this.checks[slot] !== check) {
      this.hashes[slot] = hash;
      this.checks[slot] = check;
      this.amounts[slot] = amount;
      this.times[slot] = time;
    } else if (this.amounts[slot] !== amount || this.times[slot] !== time) {
      if (this.counts.changed++ === 0) this.counts.firstChanged = line;
    }
  }
}
