import { badFile } from '../bad-file.js';
import { readLabel } from '../cells/labels.js';
import { describeHeader } from '../columns.js';
import type { RowSource } from '../row-source.js';
import { isNamedAfterLabel, isPersonal, predictsLabel } from './exclusions.js';
import { guessTime, type TimeGuess } from './guess-time.js';
import { orNaN, profileColumns, type Column } from './profile.js';

const LABELS = [
  '(is)?fraud(ulent)?',
  'label|class|target|y',
  'chargeback|chargedback|cbk|disputed?',
];
const AMOUNTS = [
  'amount|amt|\\w+am(oun)?t|betrag|montant|importe|valor',
  'total|value|price|sum|gross',
];
/** With these, a sum is seldom what was paid. */
const SIDE_AMOUNTS =
  'fees?|tax|vat|tip|shipping|insurance|discount|commission|cashback|balance|limit|avg|average|mean|prev\\w*|date';
const PAYERS = [
  'card|pan|cc|ccnum|card(id|number|token|hash)',
  'account|acct|iban|wallet|customer|cust|client|user|payer|sender|buyer|shopper|cardholder|member|orig(in)?|(customer|user|account)id',
];
const PAYEES = [
  'merch(ant)?|terminal|shop|store|seller|vendor|payee|receiver|recipient|dest(ination)?|mid|merchantid',
];
const DEVICES = ['device|fingerprint|deviceid'];
/** A "merchant account" is no payer, and a "card fingerprint" is no device. */
const ENTITIES = [
  { name: 'card', patterns: PAYERS, unless: [...PAYEES, 'device'] },
  { name: 'merchant', patterns: PAYEES, unless: [] },
  { name: 'device', patterns: DEVICES, unless: ['card'] },
];
const ID_WORDS =
  'id|uuid|guid|ref(erence)?|num(ber)?|no|nr|key|token|hash|fingerprint|transactionid';
/** With these, a column describes an entity and does not name it. */
const ATTRIBUTES =
  'type|brand|scheme|network|country|city|state|zip|categor\\w+|mcc|lat\\w*|lon\\w*|lng|age|present|limit|\\w*balance\\w*|count|score|tier|level|days|bin|iin|issuer|merchantreference';
const CODES = 'mcc|code|type|categor\\w+|status|channel|method|mode|country|currency|bin|id';
const MAX_CATEGORY_VALUES = 1000;

export interface Guess {
  readonly id: Column | undefined;
  readonly time: TimeGuess;
  readonly amount: Column;
  readonly label: Column | undefined;
  readonly entities: Record<string, Column>;
  readonly numbers: Column[];
  readonly categories: Column[];
  readonly leftOut: [column: Column, reason: string][];
}

/** Works out from names and values what each column of an unknown layout is. */
export async function guessMapping(source: RowSource): Promise<Guess> {
  const free = new Set(await profileColumns(source));
  const take = (
    patterns: string[],
    fits: (column: Column) => boolean,
    rank?: (column: Column) => number,
  ): Column | undefined => {
    const [best] = patterns.flatMap((pattern) =>
      [...free]
        .filter((column) => column.says(pattern) && fits(column))
        .sort((a, b) => (rank ? rank(b) - rank(a) : 0)),
    );
    if (best) free.delete(best);
    return best;
  };
  const lacking = (what: string): never => {
    const cure = `Rename it "${what}", or write fraudline.yaml as docs/guides/files.md shows.`;
    throw badFile(
      source,
      `no column looks like the ${what}. ${describeHeader(source.header)} ${cure}`,
    );
  };

  const brevity = ({ name }: Column): number => -name.length;
  const label = take(
    LABELS,
    (column) => column.isYesOrNo && !column.says('flagged|predicted|prev\\w*|prior|past'),
    brevity,
  );
  const time = guessTime([...free]) ?? lacking('time');
  for (const column of time.columns) free.delete(column);
  const isSum = (column: Column): boolean => column.isNumber && !isNamedAfterLabel(column);
  const plainness = (column: Column): number => 100 * Number(column.isFilled) + brevity(column);
  const amount =
    take(AMOUNTS, (column) => isSum(column) && !column.says(SIDE_AMOUNTS), plainness) ??
    take(AMOUNTS, isSum, plainness) ??
    lacking('amount');
  // Readers take a column called "id" as the id where no other is named, unique or not.
  const id =
    take([ID_WORDS, 'trans(action)?|txn?|payment|order'], namesRows) ??
    take(['id'], ({ words }) => words.length === 1);

  const entities: Guess['entities'] = {};
  for (const { name, patterns, unless } of ENTITIES) {
    const column = take(
      patterns,
      (each) => !unless.some((pattern) => each.says(pattern)) && namesEntities(each),
      // A card keeps its fingerprint, but may get a new id each time that it is entered.
      (each) => Number(each.says(ID_WORDS)) + Number(each.says('fingerprint')),
    );
    if (column) entities[name] = column;
  }
  return { id, time, amount, label, entities, ...sortRest([...free], label) };
}

/** Not one value may repeat, since a worker drops a transaction whose id it has seen. */
function namesRows(column: Column): boolean {
  return (
    column.distinct === column.cells.length &&
    !column.says([...PAYERS, ...PAYEES, ...DEVICES].join('|')) &&
    couldBeName(column)
  );
}

function couldBeName(column: Column): boolean {
  return !column.hasFractions && !(column.isDate && !column.isNumber) && !isPersonal(column);
}

/** Entities are many, and each turns up more than once. */
function namesEntities(column: Column): boolean {
  const many = column.distinct >= Math.min(12, column.cells.length / 10);
  return many && !column.isUnique && !column.says(ATTRIBUTES) && couldBeName(column);
}

function sortRest(
  columns: Column[],
  label: Column | undefined,
): Pick<Guess, 'numbers' | 'categories' | 'leftOut'> {
  const labels = label?.cells.map((cell) => orNaN(readLabel, cell)) ?? [];
  const sorted: ReturnType<typeof sortRest> = { numbers: [], categories: [], leftOut: [] };
  for (const column of columns) {
    const isMeasure = column.isNumber && !column.says(CODES);
    const reason = whyLeaveOut(column, isMeasure, labels);
    if (reason) sorted.leftOut.push([column, reason]);
    else (isMeasure ? sorted.numbers : sorted.categories).push(column);
  }
  return sorted;
}

function whyLeaveOut(column: Column, isMeasure: boolean, labels: number[]): string | undefined {
  if (isNamedAfterLabel(column)) return 'its name suggests that it gives the label away';
  if (isPersonal(column)) return 'a personal detail';
  if (predictsLabel(column, labels))
    return 'it alone predicts the label, so it probably gives it away';
  if (column.distinct <= 1 && column.present.length % column.cells.length === 0)
    return 'it never varies';
  if (column.name === '' || column.says('index|unnamed|row')) return 'a row number';
  if (
    (column.isDate && !column.isNumber) ||
    (isMeasure && column.says('time|timestamp|date|unix|epoch|year'))
  ) {
    return 'another time';
  }
  if (isMeasure && (column.looksLike(/^-?\d{10,}$/) || (column.isUnique && column.says(ID_WORDS))))
    return 'another id';
  const tooMany =
    column.distinct > Math.min(MAX_CATEGORY_VALUES, Math.max(20, column.cells.length / 4));
  return !isMeasure && tooMany ? 'too many different values for a category' : undefined;
}
