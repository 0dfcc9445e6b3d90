import { canonicalCategory, canonicalCode, canonicalText } from '../../../domain/text.js';
import { limits } from '../../codec/limits.js';
import { BadCell } from '../../parsing/cell-reader.js';
import { unguardFormula } from '../csv/formula-guard.js';

const ROUNDED = /^\d([.,]\d+)?E\+\d\d+$/i;
/** From this length V8 makes a slice point into its parent, which then cannot be freed. */
const SHARED_SLICE_LENGTH = 13;

function ownCopy(text: string | null): string | null {
  if (text === null || text.length < SHARED_SLICE_LENGTH) return text;
  if (text.length <= limits.textLength) return ` ${text}`.slice(1);
  throw new BadCell(
    `is over the limit of ${limits.textLength} characters. Shorten it, or leave the column out.`,
  );
}

export function readCategory(cell: string): string | null {
  return ownCopy(canonicalCategory(unguardFormula(cell.trim())));
}

export function readCode(cell: string): string | null {
  return ownCopy(canonicalCode(unguardFormula(cell.trim())));
}

/** Names stay text, so that long numbers stay exact. */
export function readEntity(cell: string): string | null {
  const name = ownCopy(canonicalText(unguardFormula(cell.trim())));
  if (name === null || !ROUNDED.test(name)) return name;
  throw new BadCell(
    'was rounded by a spreadsheet, so different values now look the same. ' +
      'Export the column again from its source, as text.',
  );
}

export function readId(cell: string): string {
  const id = readEntity(cell);
  if (id !== null) return id;
  throw new BadCell('is not an id. Fill it in, or set fields.id to $none to number the rows.');
}
