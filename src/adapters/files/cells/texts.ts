import { unguardFormula } from '../csv/formula-guard.js';
import { BadCell } from '../../parsing/cell-reader.js';

const ROUNDED = /^\d([.,]\d+)?E\+\d\d+$/i;
/** Narrower than for numbers, since "NA" is Namibia and "none" is a fair category. */
const NO_TEXT = /^(|NULL|null|NaN|#N\/A|\\N)$/;
/** From this length V8 makes a slice point into its parent, which then cannot be freed. */
const SHARED_SLICE_LENGTH = 13;

function ownCopy(text: string): string {
  return text.length < SHARED_SLICE_LENGTH ? text : ` ${text}`.slice(1);
}

export function readCategory(cell: string): string | null {
  const text = unguardFormula(cell.trim());
  return NO_TEXT.test(text) ? null : ownCopy(text);
}

/** Names stay text, so that long numbers stay exact. */
export function readEntity(cell: string): string | null {
  const name = readCategory(cell);
  if (name === null) return null;
  // pandas writes 12 as 12.0 once the column has a gap.
  if (name.endsWith('.0')) return name.replace(/^(\d+)\.0$/, '$1');
  if (!ROUNDED.test(name)) return name;
  throw new BadCell(
    'was rounded by a spreadsheet, so different values now look the same. ' +
      'Export the column again from its source, as text.',
  );
}

export function readId(cell: string): string {
  const id = readEntity(cell);
  if (id !== null) return id;
  throw new BadCell('is not an id. Fill it in, or remove the column to number the rows.');
}
