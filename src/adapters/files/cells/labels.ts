import { FRAUD, LEGITIMATE, UNKNOWN } from '../../../domain/label.js';
import { BadCell, NO_VALUE } from '../../parsing/cell-reader.js';

const YES = /^(1([.,]0+)?|t|true|y|yes|fraud|fraudulent)$/i;
const NO = /^(0([.,]0+)?|f|false|n|no|legit|legitimate|genuine)$/i;

export function readLabel(cell: string): number {
  if (cell === '0') return LEGITIMATE;
  const text = cell.trim().replace(/^'(.*)'$/, '$1');
  if (YES.test(text)) return FRAUD;
  if (NO.test(text)) return LEGITIMATE;
  if (NO_VALUE.test(text)) return UNKNOWN;
  throw new BadCell('is not a label. Write 1 for fraud, 0 for legitimate, or nothing if unknown.');
}
