import { NO_VALUE } from '../../parsing/cell-reader.js';
import { namesPayments } from './guess-entities.js';
import type { Column } from './profile.js';
import { isAnyOf, named, reference } from './proposal.js';

const FIRST_EVENT = /(^|[^a-z])(auth(ori[sz](ation|ed))?|purchase|sale|created|initiated)$/i;
const LATER_EVENT = /(^|[^a-z])(captured?|settle(d|ment)|clearing|presentment)$/i;
const MAX_KINDS = 20;

export interface FilterGuess {
  readonly filter: string;
  readonly reason: string;
  /** The rows of the sample that it keeps. */
  readonly rows: number[];
}

function rowsWhere({ cells }: Column, holds: (cell: string) => boolean): number[] {
  return [...cells.keys()].filter((row) => holds(cells[row]!));
}

/** An authorisation, its capture and its refund share an id, and differ in one column. */
function byEvent(id: Column, kinds: Column[]): FilterGuess | undefined {
  const choices = kinds.flatMap((kind) =>
    kind.values().flatMap((value) => {
      const rows = rowsWhere(kind, (cell) => cell === value);
      const ids = new Set(rows.map((row) => id.cells[row])).size;
      const isFirst = FIRST_EVENT.test(value);
      if (ids < 0.98 * rows.length || ids < (isFirst ? 0.3 : 0.9) * id.distinct) return [];
      const reason = `${named(id)} repeats, once for each ${named(kind)}. Only one event of a payment should count.`;
      return {
        filter: isAnyOf(kind, [value]),
        reason,
        rows,
        rank: Number(isFirst) + ids / id.distinct,
      };
    }),
  );
  return choices.sort((a, b) => b.rank - a.rank)[0];
}

/** Where each event has an id of its own, only the words show that captures follow authorisations. */
function byWords(kind: Column): FilterGuess | undefined {
  const values = kind.values();
  const first = values.filter((value) => FIRST_EVENT.test(value));
  if (!kind.says('event|type|kind|operation|action') || first.length === 0) return undefined;
  if (!values.some((value) => LATER_EVENT.test(value))) return undefined;
  return {
    filter: isAnyOf(kind, first),
    reason: `${named(kind)} tells the events of a payment apart. Only one of them should count.`,
    rows: rowsWhere(kind, (cell) => first.includes(cell)),
  };
}

/** An order's total stands on its first line only, and a statement's debits on their own rows. */
function byAmount(amount: Column): FilterGuess {
  return {
    filter: `${reference(amount)} != ""`,
    reason: `Rows with no ${named(amount)} are taken for further lines of an order, or for credits.`,
    rows: rowsWhere(amount, (cell) => !NO_VALUE.test(cell)),
  };
}

/** Which rows are payments, where not all seem to be. */
export function guessFilter(
  columns: Column[],
  amount: Column | undefined,
): FilterGuess | undefined {
  if (amount && amount.present.length < 0.98 * amount.cells.length) return byAmount(amount);
  const kinds = columns.filter(
    ({ distinct, cells, isDate }) =>
      distinct > 1 && distinct <= Math.min(MAX_KINDS, cells.length / 3) && !isDate,
  );
  const ids = columns.filter((column) => namesPayments(column) && !column.isUnique);
  return [...ids.map((id) => byEvent(id, kinds)), ...kinds.map(byWords)].find(Boolean);
}
