import type { FieldMapping } from '../../../domain/fields.js';
import type { Column } from './profile.js';

const CLOCK = /^\d\d?:\d\d(:\d\d([.,]\d+)?)?(\s?[ap]\.?m\.?)?$/i;
const PACKED_CLOCK = /^(\d\d?|([01]?\d|2[0-3])([0-5]\d){1,2})$/;
const EPOCH = /^\d{10,}(\.\d+)?$/;
const TIME_WORDS =
  'time|timestamp|datetime|ts|dt|date|epoch|unix|created|at|when|step|zeit|datum|fecha';
const OF_THE_PAYMENT =
  'trans\\w*|txn?|trx|pay\\w*|paid|auth\\w*|creat\\w+|event|purchase|order|book\\w*';
const OF_SOMETHING_ELSE =
  'birth\\w*|dob|exp(ir\\w+)?|refund\\w*|available|sign\\w*|open\\w*|regist\\w+|settle\\w*|updated|report\\w*|chargeback|dispute\\w*|since|last|prev\\w*';

export interface TimeGuess {
  readonly columns: Column[];
  readonly settings: Partial<Pick<FieldMapping, 'time' | 'timeUnit' | 'timeParts'>>;
}

type Parts = Partial<Record<keyof NonNullable<FieldMapping['timeParts']>, Column | undefined>>;

function joined(parts: Parts): TimeGuess {
  const found = Object.entries(parts).filter((entry): entry is [string, Column] =>
    Boolean(entry[1]),
  );
  const timeParts = Object.fromEntries(found.map(([part, { name }]) => [part, name]));
  return { columns: found.map(([, column]) => column), settings: { timeParts } };
}

function whole(column: Column): TimeGuess {
  const timeUnit = column.isNumber && column.says('step|hours') ? 'hours' : undefined;
  return { columns: [column], settings: { time: column.name, timeUnit } };
}

/** Prefers a full time, then a date with a clock beside it, an epoch, a bare date, any count. */
export function guessTime(all: Column[]): TimeGuess | undefined {
  const columns = all
    .filter(
      (column) =>
        column.present.length > 0.9 * column.cells.length && !column.says(OF_SOMETHING_ELSE),
    )
    .sort((a, b) => Number(b.says(OF_THE_PAYMENT)) - Number(a.says(OF_THE_PAYMENT)));
  const named = (pattern: string): Column | undefined =>
    columns.find((column) => column.says(pattern) && !column.says('week|dow'));

  const dates = columns.filter(
    (column) => column.isDate && (!column.isNumber || column.says(TIME_WORDS)),
  );
  const full = dates.find(({ present }) =>
    present.some((cell) => /\d:\d/.test(cell) && !cell.includes('00:00:00')),
  );
  if (full) return whole(full);

  const [year, month, day] = [named('year|yr'), named('month|mon'), named('day')];
  const datePart = dates[0] ? { date: dates[0] } : year && month && day && { year, month, day };
  const clock =
    columns.find((column) => column.looksLike(CLOCK)) ??
    columns.find((column) => column.says('time|hhmm(ss)?') && column.looksLike(PACKED_CLOCK));
  const hour = named('hour|hr');
  const clockPart = clock
    ? { clock }
    : hour && { hour, minute: named('minute|min'), second: named('second|sec') };
  if (datePart && clockPart) return joined({ ...datePart, ...clockPart });

  const counts = columns.filter(
    (column) => column.isNumber && column.says(TIME_WORDS) && column !== dates[0],
  );
  const single = counts.find((column) => column.looksLike(EPOCH)) ?? dates[0] ?? counts[0];
  if (single) return whole(single);
  return datePart && joined(datePart);
}
