import type { Archive } from './archive.js';

/** The ids of the built-in formats of dates and times, from ECMA-376, 18.8.30. */
const BUILT_IN_RANGES = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
] as const;

/** Quoted and escaped text, padding, and a colour, locale or condition in brackets. */
const LITERALS = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^[\]]*\]/gi;

function isDateFormat(code: string): boolean {
  const [tokens = ''] = code
    .replace(LITERALS, '')
    .replace(/s\]?[.,]0+/gi, 's')
    .split(';');
  return /[dmyhs]/i.test(tokens) && !/[0#?]|general/i.test(tokens);
}

/** A date is stored as a number, and only its style tells it from one. Gives those styles' numbers. */
export async function readDateStyles(archive: Archive, part: string): Promise<Set<number>> {
  const custom = new Map<number, boolean>();
  const styles = new Set<number>();
  let [list, count] = ['', 0];
  await archive.parse(part, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId);
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      else if (list === 'numFmts' && name === 'numFmt') custom.set(id, isDateFormat(formatCode));
      else if (list === 'cellXfs' && name === 'xf') {
        const isBuiltInDate = BUILT_IN_RANGES.some(([first, last]) => id >= first && id <= last);
        if (custom.get(id) ?? isBuiltInDate) styles.add(count);
        count++;
      }
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return styles;
}
