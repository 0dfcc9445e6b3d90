import { DAY } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { BadCell } from './cell-reader.js';

const TOKEN = /'([^']*)'|([a-z])\2*|./gi;
const GROUPS: Partial<Record<string, string>> = {
  yyyy: '(?<year>\\d{4})',
  yy: '(?<year>\\d\\d)',
  MMM: '(?<month>[a-z]{3})',
  MM: '(?<month>\\d\\d?)',
  dd: '(?<day>\\d\\d?)',
  HH: '(?<hour>\\d\\d?)',
  hh: '(?<hour>\\d\\d?)',
  mm: '(?<minute>\\d\\d)',
  ss: '(?<second>\\d\\d)',
  S: '(?<fraction>\\d+)',
  a: '(?<half>[ap]m)',
  X: '(?<zone>[\\w/:+-]+)',
};
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

function compile(format: string): RegExp {
  const refuse = (problem: string): never => {
    const cure =
      "Use yyyy, yy, MM, MMM, dd, HH, mm, ss, SSS, a and X, and put other letters in 'quotes'.";
    throw new FraudlineError('BAD_CONFIG', `fields.timeFormat: ${problem}. ${cure}`);
  };
  const seen = new Set<string>();
  const pattern = format.replace(TOKEN, (token, literal?: string, letter?: string) => {
    if (letter === undefined || token === 'T')
      return (literal ?? token).replace(/[^\w\s]/g, '\\$&');
    const group =
      GROUPS[token.replace(/^S+$/, 'S').replace(/^[XZz]+$/, 'X')] ??
      refuse(`"${token}" is unknown`);
    const [part = ''] = /\w+/.exec(group) ?? [];
    if (seen.has(part)) refuse(`it has the ${part} twice`);
    seen.add(part);
    return group;
  });
  return new RegExp(`^${pattern}$`, 'i');
}

/** The year that puts a day within the 12 months from `from`. */
function yearFrom(from: number | undefined, month: number, day: number): number {
  if (from === undefined) {
    throw new BadCell(
      "has no year. Set fields.timeFrom to the file's first day, such as 2025-03-01.",
    );
  }
  const year = new Date(from).getUTCFullYear();
  return Date.UTC(year, month - 1, day) > from - DAY ? year : year + 1;
}

/** Rewrites a time of one layout as ISO 8601, or gives undefined where it does not fit. */
export function timeFormatter(format: string): (text: string, from?: number) => string | undefined {
  const pattern = compile(format);
  const isPacked = /^[yMdHhmsS]+$/.test(format) && !format.includes('MMM');
  return (text, from) => {
    // A number has lost its leading zero.
    const digits = isPacked && text.length === format.length - 1 ? `0${text}` : text;
    if (isPacked && digits.length !== format.length) return undefined;
    const parts: Partial<Record<string, string>> | undefined = pattern.exec(digits)?.groups;
    if (!parts) return undefined;
    const { month: name = '', day = '', hour = '0', minute = '00', second = '00' } = parts;
    const month = Number(name) || MONTHS.indexOf(name.toLowerCase()) + 1;
    const year = parts.year?.padStart(4, '20') ?? yearFrom(from, month, Number(day));
    const clock = `${hour}:${minute}:${second}.${parts.fraction ?? '0'}${parts.half ?? ''}`;
    return `${year}-${month}-${day} ${clock} ${parts.zone ?? ''}`.trim();
  };
}

const [MONTH, DATE] = ['(0[1-9]|1[0-2])', '(0[1-9]|[12]\\d|3[01])'];
const CLOCK = '([01]\\d|2[0-3])[0-5]\\d';

/** Digits that pass for a count since 1970. None is read without `fields.timeFormat`. */
export const PACKED_LAYOUTS = Object.entries({
  yyyyMMddHHmm: `20[0-4]\\d${MONTH}${DATE}${CLOCK}`,
  yyMMddHHmmss: `[0-3]\\d${MONTH}${DATE}${CLOCK}[0-5]\\d`,
  MMddHHmmss: `(0?[1-9]|1[0-2])${DATE}${CLOCK}[0-5]\\d`,
  yyMMddHHmm: `[1-3]\\d${MONTH}${DATE}${CLOCK}`,
  ddMMyyHHmmss: `${DATE}${MONTH}[0-3]\\d${CLOCK}[0-5]\\d`,
  ddMMyyyyHHmmss: `${DATE}${MONTH}20[0-4]\\d${CLOCK}[0-5]\\d`,
  MMddyyyyHHmmss: `${MONTH}${DATE}20[0-4]\\d${CLOCK}[0-5]\\d`,
  ddMMyyyy: `${DATE}${MONTH}20[0-4]\\d`,
  MMddyyyy: `${MONTH}${DATE}20[0-4]\\d`,
}).map(([format, pattern]) => ({ format, pattern: new RegExp(`^${pattern}$`) }));

export function packedProblem(formats: string[]): string {
  return (
    `could be a count since 1970, or a date packed as ${formats.join(' or ')}. ` +
    'Set fields.timeFormat to its layout, or fields.timeUnit to its unit.'
  );
}
