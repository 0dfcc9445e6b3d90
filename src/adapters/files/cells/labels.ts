import type { FieldMapping } from '../../../domain/fields.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../../../domain/label.js';
import { BadCell, NO_VALUE, type CellReader } from '../../parsing/cell-reader.js';

const YES = /^(1([.,]0+)?|t|true|y|yes|fraud|fraudulent)$/i;
const NO = /^(0([.,]0+)?|f|false|n|no|legit|legitimate|genuine)$/i;

export function readLabel(cell: string): number {
  if (cell === '0') return LEGITIMATE;
  const text = cell.trim().replace(/^'(.*)'$/, '$1');
  if (YES.test(text)) return FRAUD;
  if (NO.test(text)) return LEGITIMATE;
  if (NO_VALUE.test(text)) return UNKNOWN;
  throw new BadCell(
    'is not a label. Write 1 for fraud, 0 for legitimate, or nothing if unknown, or list the words for fraud in fields.fraudWords.',
  );
}

/** Goes by the user's own words, if there are any. 1 and 0 keep their meaning unless they are listed. */
export function labelReader({
  fraudWords,
  legitimateWords,
}: Pick<FieldMapping, 'fraudWords' | 'legitimateWords'>): CellReader<number> {
  if (!fraudWords && !legitimateWords) return readLabel;
  const folded = (word: string): string =>
    word
      .trim()
      .toLowerCase()
      .replace(/^(\d+)\.0$/, '$1');
  const meanings = new Map([
    ...(legitimateWords ?? []).map((word) => [folded(word), LEGITIMATE] as const),
    ...(fraudWords ?? []).map((word) => [folded(word), FRAUD] as const),
  ]);
  return (cell) => {
    const word = folded(cell);
    const listed = meanings.get(word);
    if (listed !== undefined) return listed;
    if (YES.test(word) || NO.test(word) || NO_VALUE.test(word)) return readLabel(word);
    return legitimateWords ? UNKNOWN : LEGITIMATE;
  };
}
