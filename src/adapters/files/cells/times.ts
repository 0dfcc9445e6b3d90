import { epochMillis, isValidTime, type TimeUnit } from '../../../domain/timestamp.js';
import { BadCell, type CellReader } from '../../parsing/cell-reader.js';

const COUNT = /^-?\d+([.,]\d+)?(e\+?\d+)?$/i;
/** Smaller powers are left alone: R writes an exact 100000 as 1e+05. */
const ROUNDED = /^\d([.,]\d{1,5})?E\+(09|1\d)$/;
const PACKED_DATE = /^((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)(?:T?(\d\d)(\d\d)(\d\d)(Z?))?$/;
const CURE = 'Write it like 2024-03-31 14:05:00, or as seconds since 1970.';

/** Spreadsheets count days from 1900. These are the years 2000 to 2050. */
function isSpreadsheetDay(count: number): boolean {
  return count >= 36_526 && count < 54_789;
}

function countedTime(text: string, unit: TimeUnit): number {
  if (ROUNDED.test(text)) {
    throw new BadCell('was rounded by a spreadsheet. Export the column as text or as dates.');
  }
  // A double cannot hold today's nanoseconds, and rounding them could change the millisecond.
  if ((unit === 'auto' || unit === 'nanos') && /^\d{18,}$/.test(text)) {
    return Number(text.slice(0, -6));
  }
  return epochMillis(Number(text.replace(',', '.')), unit);
}

/** Reads a column of epoch counts or written times, as epoch milliseconds. */
export function timeReader(unit: TimeUnit, readWritten: CellReader<number>): CellReader<number> {
  // Any one count of seconds may look like 20240331, so the first row speaks for the column.
  let packsDates: boolean | undefined;

  function read(text: string): number {
    if (packsDates === undefined) {
      packsDates = unit === 'auto' && PACKED_DATE.test(text);
      if (unit === 'auto' && isSpreadsheetDay(Number(text.replace(',', '.')))) {
        throw new BadCell(
          "could be a spreadsheet's day number or a count of seconds. " +
            'Format the column as dates, or set fields.timeUnit to seconds.',
        );
      }
    }
    if (packsDates) {
      return readWritten(text.length > 8 ? text.replace(PACKED_DATE, '$1 $2:$3:$4$5') : text);
    }
    return COUNT.test(text) ? countedTime(text, unit) : readWritten(text);
  }

  return (text) => {
    const time = read(text.trim());
    if (isValidTime(time)) return time;
    if (Number.isNaN(time)) throw new BadCell(`is not a time. ${CURE}`);
    throw new BadCell('is not between the years 1970 and 9999. Check it, and fields.timeUnit.');
  };
}
