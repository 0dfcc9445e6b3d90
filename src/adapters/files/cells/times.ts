import type { FieldMapping } from '../../../domain/fields.js';
import { BadCell } from '../../parsing/cell-reader.js';
import type { DateOrder } from '../../parsing/dates.js';
import { PACKED_LAYOUTS, packedProblem } from '../../parsing/time-format.js';
import { PACKED_DATE, timeReader, validTime } from '../../parsing/times.js';

/** By chance, about one count of seconds in ten fits a layout. This many different minutes do not. */
const MINUTES_THAT_SHOW_PACKING = 8;

const CLOCK_ALONE = /^\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?$/i;

/** Spreadsheets count days from 1900. These are the years 2000 to 2050. */
function isSpreadsheetDay(count: number): boolean {
  return count >= 36_526 && count < 54_789;
}

/** Reads a column of times, of which some things show only in the column as a whole. */
export class TimeColumn {
  private readonly readTime;
  private readonly from: number | undefined;
  private readonly isOpen: boolean;
  private isCount: boolean | undefined;
  /** The layouts that every cell so far fits. */
  private layouts;
  private readonly minutes = new Set<string>();

  constructor(fields: FieldMapping, timeZone: string, order: DateOrder) {
    this.readTime = timeReader(fields, timeZone, order);
    this.from = fields.timeFrom === undefined ? undefined : Date.parse(fields.timeFrom);
    this.isOpen = fields.timeUnit === 'auto' && fields.timeFormat === undefined;
    this.layouts = this.isOpen ? PACKED_LAYOUTS : [];
  }

  read(cell: string, zone = ''): number {
    const text = cell.trim();
    if (this.isCount === undefined && this.isOpen && CLOCK_ALONE.test(text)) {
      throw new BadCell(
        'is not a time, only a time of day. Join it to its date with fields.timeParts: { date: COLUMN, clock: COLUMN }.',
      );
    }
    // Any one count of seconds may look like 20240331, so the first row speaks for the column.
    this.isCount ??= this.startsCounts(text);
    if (this.layouts.length > 0) this.narrow(text);
    if (!this.isCount && this.isOpen && /^\d+$/.test(text) && !PACKED_DATE.test(text))
      return validTime(NaN);
    return validTime(this.readTime(text, { zone, from: this.from, isCount: this.isCount }));
  }

  /** After every row: the problem with the first, if the counts all look like packed dates. */
  get doubt(): string | undefined {
    const [first = ''] = this.minutes;
    const isRecentEpoch = /^[12]\d{7}$/.test(first);
    if (!this.isCount || this.layouts.length === 0) return undefined;
    if (isRecentEpoch && this.minutes.size < MINUTES_THAT_SHOW_PACKING) return undefined;
    return packedProblem(this.layouts.map(({ format }) => format));
  }

  private narrow(text: string): void {
    this.layouts = this.layouts.filter(({ pattern }) => pattern.test(text));
    if (this.minutes.size < MINUTES_THAT_SHOW_PACKING) this.minutes.add(text.slice(0, -2));
  }

  private startsCounts(text: string): boolean {
    if (!this.isOpen || !isSpreadsheetDay(Number(text.replace(',', '.'))))
      return !PACKED_DATE.test(text);
    throw new BadCell(
      "could be a spreadsheet's day number or a count of seconds. " +
        'Format the column as dates, or set fields.timeUnit to seconds.',
    );
  }
}
