import { LEGITIMATE, UNKNOWN } from '../../../domain/label.js';
import { limits } from '../../codec/limits.js';
import { NO_VALUE } from '../../parsing/cell-reader.js';
import { badFile } from '../bad-file.js';
import { describeHeader } from '../columns.js';
import type { RowSource } from '../row-source.js';
import {
  isKnownAfterDecision,
  isNamedAfterLabel,
  isPersonal,
  predictsLabel,
} from './exclusions.js';
import { amountCandidates, guessAmount } from './guess-amount.js';
import { guessEntities, guessId, isIdLike } from './guess-entities.js';
import { guessFilter } from './guess-filter.js';
import { guessLabel } from './guess-label.js';
import { guessTime, hasAge } from './guess-time.js';
import { profileColumns, type Column } from './profile.js';
import { Proposal, type ProposedSettings } from './proposal.js';

const CODES =
  'mcc|code|type|categor\\w+|status|channel|method|mode|country|currency|bin|id|bank|zip\\w*';
const MAX_CATEGORY_VALUES = 1000;

export interface Guess {
  readonly id: Column | undefined;
  readonly time: Column[];
  readonly amount: Column;
  readonly label: Column | undefined;
  /** Whether some rows say "legitimate" and others say nothing, which then cannot mean the same. */
  readonly hasUnlabelled: boolean;
  readonly entities: Record<string, Column>;
  readonly numbers: Column[];
  /** Times that are offered as numbers: the days from then to the payment. */
  readonly ages: Column[];
  readonly categories: Column[];
  readonly leftOut: [column: Column, reason: string][];
  /** Those left out because they give the label away. */
  readonly leaks: Column[];
  readonly settings: ProposedSettings;
  readonly doubts: Map<string, string>;
}

/** Roles are judged on the rows that are payments. */
function proposalFor(columns: Column[]): Proposal {
  const guess = guessFilter(columns, amountCandidates(new Proposal(columns))[0]);
  if (!guess) return new Proposal(columns);
  const proposal = new Proposal(columns.map((column) => column.only(guess.rows)));
  proposal.settings.filter = guess.filter;
  proposal.doubt('filter', guess.reason);
  return proposal;
}

/** Works out from names and values what each column of an unknown layout is. */
export async function guessMapping(source: RowSource): Promise<Guess> {
  const proposal = proposalFor(await profileColumns(source));
  const lacking = (what: string): never => {
    const cure = `Rename it "${what}", or write fraudline.yaml as docs/guides/files.md shows.`;
    throw badFile(
      source,
      `no column looks like the ${what}. ${describeHeader(source.header)} ${cure}`,
    );
  };

  const { column: label, labels = [] } = guessLabel(proposal) ?? {};
  const time = guessTime(proposal) ?? lacking('time');
  const amount = guessAmount(proposal) ?? lacking('amount');
  const id = guessId(proposal);
  const entities = guessEntities(proposal);
  const hasUnlabelled = labels.includes(LEGITIMATE) && labels.includes(UNKNOWN);
  const { settings, doubts, free } = proposal;
  // A key or a header may be an id or a time, and is seldom worth proposing as an input.
  const inValue = [...free].filter(({ name }) => !name.startsWith('$'));
  const rest = sortRest(inValue, labels, time[0]!);
  rest.leftOut.push(...proposal.leftOut);
  return { id, time, amount, label, hasUnlabelled, entities, settings, doubts, ...rest };
}

type Rest = Pick<Guess, 'numbers' | 'ages' | 'categories' | 'leftOut' | 'leaks'>;

function sortRest(columns: Column[], labels: number[], time: Column): Rest {
  const sorted: Rest = { numbers: [], ages: [], categories: [], leftOut: [], leaks: [] };
  for (const column of columns) {
    const isMeasure = isWhollyNumbers(column) && !column.says(CODES);
    const leak = whyItLeaks(column, labels);
    const isAge = !leak && hasAge(column, time);
    const reason = leak ?? (isAge ? undefined : whyLeaveOut(column, isMeasure));
    if (leak) sorted.leaks.push(column);
    if (reason) sorted.leftOut.push([column, reason]);
    else (isAge ? sorted.ages : isMeasure ? sorted.numbers : sorted.categories).push(column);
  }
  return sorted;
}

/** True and false count, since as 1 and 0 they are the same however a format spells them. */
function isWhollyNumbers(column: Column): boolean {
  if (!column.isNumber && !column.looksLike(/^(true|false)$/i)) return false;
  return column
    .numbers()
    .every((value, row) => !Number.isNaN(value) || NO_VALUE.test(column.cells[row]!));
}

function whyItLeaks(column: Column, labels: number[]): string | undefined {
  if (isNamedAfterLabel(column)) return 'its name suggests that it gives the label away';
  if (isKnownAfterDecision(column))
    return 'it seems to be known only after the decision, so it may give the label away';
  if (predictsLabel(column, labels))
    return 'it alone predicts the label, so it probably gives it away';
  return undefined;
}

function whyLeaveOut(column: Column, isMeasure: boolean): string | undefined {
  if (isPersonal(column)) return 'a personal detail';
  if (column.distinct <= 1 && column.present.length % column.cells.length === 0)
    return 'it never varies';
  if (column.name === '' || column.says('index|unnamed|row')) return 'a row number';
  if (
    (column.isDate && !column.isNumber) ||
    (isMeasure && column.says('time|timestamp|date|unix|epoch|year'))
  ) {
    return 'another time';
  }
  if (isMeasure) return isIdLike(column) ? 'another id' : undefined;
  if (column.present.some((cell) => cell.length > limits.textLength))
    return 'too long for a category';
  const tooMany =
    column.distinct > Math.min(MAX_CATEGORY_VALUES, Math.max(20, column.cells.length / 4));
  if (!tooMany) return undefined;
  if (column.isUnique && isIdLike(column)) return 'another id, which never repeats';
  return column.isNumber && !column.says(CODES)
    ? 'mostly numbers, but some cells are not'
    : 'too many different values for a category';
}
