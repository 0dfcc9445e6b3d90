import { DAY } from '../../../domain/duration.js';
import type { FieldMapping } from '../../../domain/fields.js';
import { dateConvention } from '../../parsing/dates.js';
import { PACKED_LAYOUTS } from '../../parsing/time-format.js';
import { PACKED_DATE, timeReader } from '../../parsing/times.js';
import { zoneReader } from '../../parsing/zones.js';
import { orNaN, type Column } from './profile.js';
import { named, type Proposal } from './proposal.js';

const CLOCK = /^\d\d?:\d\d(:\d\d([.,]\d+)?)?(\s?[ap]\.?m\.?)?$/i;
const PACKED_CLOCK = /^(\d\d?|([01]?\d|2[0-3])([0-5]\d){1,2})$/;
const EPOCH = /^\d{10,}(\.\d+)?$/;
const HAS_ZONE = /\d:\d.*(?:[+-]\d\d?(:?\d\d)?|z|[a-z]{3}|[\])])$/i;
const TIME_WORDS =
  'time|timestamp|datetime|ts|dt|date|epoch|unix|created|at|when|step|zeit|datum|fecha|\\w+(date|time)';
const OF_THE_PAYMENT = 'trans\\w*|txn?|trx|pay\\w*|paid|auth\\w*|creat\\w+|event|purchase|order';
const AFTERWARDS = 'book\\w*|post\\w*|value|process\\w*|captur\\w+|clear\\w*|complet\\w+';
/** Of something that began before the payment, and so has an age. */
const BEGINNING =
  'sign\\w*|open\\w*|regist\\w+|since|join\\w*|first\\w*|issued?|activat\\w+|(account|user|customer|card|member)creat\\w+';
const OF_SOMETHING_ELSE = `${BEGINNING}|birth\\w*|dob|exp(ir\\w+)?|refund\\w*|available|settle\\w*|updated|report\\w*|chargeback|dispute\\w*|last|prev\\w*`;

type Parts = Partial<Record<keyof NonNullable<FieldMapping['timeParts']>, Column | undefined>>;

function timesIn(column: Column): number[] {
  const read = timeReader({ timeUnit: 'auto' }, 'UTC', dateConvention(undefined));
  return column.cells.slice(0, 2000).map((cell) => orNaN(read, cell));
}

/** For each row that has both, how long `one` is before `other`, from the least. */
function leads(one: Column, other: Column): number[] {
  const later = timesIn(other);
  const gaps = timesIn(one).map((time, row) => later[row]! - time);
  return gaps.filter((gap) => !Number.isNaN(gap)).sort((a, b) => a - b);
}

/** A later time, such as the day of booking, can give a chargeback away. A much earlier one is another thing's. */
function earliest(proposal: Proposal, [first, ...others]: Column[]): Column | undefined {
  if (!first) return undefined;
  const best = others.slice(0, 20).reduce((chosen, other) => {
    const gaps = leads(other, chosen);
    const lead = gaps[gaps.length >> 1] ?? 0;
    return lead > 0 && (lead < 7 * DAY || chosen.says(AFTERWARDS)) ? other : chosen;
  }, first);
  const rest = [first, ...others].filter((column) => column !== best);
  if (rest.length > 0)
    proposal.doubt(
      'time',
      `It should be the moment of payment, and could also be ${named(...rest.slice(0, 3))}.`,
    );
  return best;
}

function explainCount(proposal: Proposal, column: Column): void {
  const { settings } = proposal;
  const formats = PACKED_LAYOUTS.filter(({ pattern }) =>
    column.present.every((cell) => pattern.test(cell)),
  );
  if (column.looksLike(PACKED_DATE)) return;
  if (formats[0] && (column.distinct >= 8 || !/^1\d{9}$/.test(column.present[0]!))) {
    settings.timeFormat = formats[0].format;
    const rest = formats.slice(1).map(({ format }) => format);
    proposal.doubt(
      'timeFormat',
      `The digits fit this layout${rest.length > 0 ? `, and also ${rest.join(' and ')}` : ''}.`,
    );
    if (settings.timeFormat.includes('y')) return;
    return proposal.doubt(
      'timeFormat',
      "It has no year. Add the file's first day, such as timeFrom: 2025-03-01",
    );
  }
  if (column.looksLike(EPOCH)) return;
  if (column.says('days?')) settings.timeUnit = 'days';
  else if (column.says('step|hours?')) settings.timeUnit = 'hours';
  const [unit, perDay] = { days: ['days', 1], hours: ['hours', 24], other: ['seconds', 86_400] }[
    settings.timeUnit === 'days' || settings.timeUnit === 'hours' ? settings.timeUnit : 'other'
  ] as [string, number];
  const counts = Float64Array.from(column.numbers().filter(Number.isFinite)).sort();
  const days = Math.ceil((counts.at(-1)! - counts[0]!) / perDay);
  proposal.doubt(
    'time',
    `${named(column)} is assumed to count ${unit}, so the data spans ${days} days. If not, set timeUnit to days, hours or seconds.`,
  );
}

function choose(proposal: Proposal): Column | Parts | undefined {
  const rank = (column: Column): number =>
    Number(column.says(OF_THE_PAYMENT)) -
    Number(column.says(AFTERWARDS)) -
    3 * Number(column.name.startsWith('$'));
  const isOfOther = (column: Column): boolean =>
    column.says(OF_SOMETHING_ELSE) ||
    (column.says('creat\\w+') && column.says('account|user|customer|card|member|merchant'));
  const columns = [...proposal.free]
    .filter(
      (column) =>
        column.present.length > 0.9 * column.cells.length &&
        !isOfOther(column) &&
        column.name !== '$timestamp',
    )
    .sort((a, b) => rank(b) - rank(a));
  const part = (pattern: string): Column | undefined =>
    columns.find((column) => column.says(pattern) && !column.says('week|dow'));

  const dates = columns.filter(
    (column) => column.isDate && (!column.isNumber || column.says(TIME_WORDS)),
  );
  const full = dates.filter(({ present }) =>
    present.some((cell) => /\d:\d/.test(cell) && !cell.includes('00:00:00')),
  );
  if (full.length > 0) return earliest(proposal, full);

  const [year, month, day] = [part('year|yr'), part('month|mon'), part('day')];
  const date = earliest(proposal, dates);
  const datePart = date ? { date } : year && month && day && { year, month, day };
  const clock =
    columns.find((column) => column.looksLike(CLOCK)) ??
    columns.find((column) => column.says('time|hhmm(ss)?') && column.looksLike(PACKED_CLOCK));
  const hour = part('hour|hr');
  const clockPart = clock
    ? { clock }
    : hour && { hour, minute: part('minute|min'), second: part('second|sec') };
  if (datePart && clockPart) return { ...datePart, ...clockPart };

  const counts = columns.filter(
    (column) => column.isNumber && column.says(TIME_WORDS) && column !== date,
  );
  const epochs = counts.filter((column) => column.looksLike(EPOCH));
  const sent = [...proposal.free].find(({ name }) => name === '$timestamp');
  return (
    earliest(proposal, epochs) ??
    date ??
    counts[0] ??
    datePart ??
    sent ??
    columns.find((each) => each.isNumber && each.words.join() === 'day')
  );
}

function guessZone(proposal: Proposal, columns: Column[]): Column[] {
  const isWritten =
    columns.length > 1 || !columns[0]!.isNumber || columns[0]!.looksLike(PACKED_DATE);
  if (!(isWritten || proposal.settings.timeFormat) || columns[0]!.looksLike(HAS_ZONE)) return [];
  const read = zoneReader('UTC');
  const isZone = (value: string): boolean =>
    /^[A-Z]{3,4}$/.test(value) || !Number.isNaN(orNaN((zone) => read(0, zone), value));
  // A device's or an address's zone is not the one that the time is written in.
  const zone = proposal.take(
    ['timezone|zone|tz|offset'],
    (column) =>
      column.distinct > 0 &&
      !column.says('device|browser|ip|user|customer|billing|shipping') &&
      column.values().every(isZone),
  );
  if (zone) proposal.settings.zone = zone.name;
  else if (!columns[0]!.says('utc|gmt')) {
    proposal.doubt(
      'time',
      'The times name no zone, so UTC is assumed. If they are local, add a zone, such as timeZone: Europe/Paris',
    );
  }
  return zone ? [zone] : [];
}

/** Prefers a full time, then a date with a clock beside it, an epoch, a bare date, any count. */
export function guessTime(proposal: Proposal): Column[] | undefined {
  const chosen = choose(proposal);
  if (!chosen) return undefined;
  const parts =
    'cells' in chosen
      ? []
      : Object.entries<Column | undefined>(chosen).flatMap(([part, column]) =>
          column ? [[part, column] as const] : [],
        );
  if ('cells' in chosen) {
    proposal.settings.time = chosen.name;
    if (chosen.isNumber) explainCount(proposal, chosen);
  } else {
    proposal.settings.timeParts = Object.fromEntries(parts.map(([part, { name }]) => [part, name]));
  }
  const columns = 'cells' in chosen ? [chosen] : parts.map(([, column]) => column);
  for (const column of columns) proposal.free.delete(column);
  return [...columns, ...guessZone(proposal, columns)];
}

/** Whether a column is the time at which an account, a card or the like began. */
export function hasAge(column: Column, time: Column): boolean {
  const isTime = column.isDate || (column.looksLike(EPOCH) && column.says(TIME_WORDS));
  if (
    !isTime ||
    column.distinct < 2 ||
    !column.says(`${BEGINNING}|creat\\w+`) ||
    column.says('birth\\w*|dob')
  )
    return false;
  const gaps = leads(column, time);
  return (
    gaps.length >= Math.min(column.present.length, 2000) * 0.5 &&
    gaps[Math.floor(gaps.length * 0.02)]! > -DAY &&
    gaps.at(-1)! > DAY
  );
}
