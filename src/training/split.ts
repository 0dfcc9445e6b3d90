import { DAY } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../domain/label.js';
import type { Random } from '../domain/random.js';
import type { ModelSettings } from './settings.js';
import { rowsWhere, type TrainingSet } from './training-set.js';

/** Over a shorter span, the latest rows are one time of day and no picture of the future. */
export const MIN_SPAN = 3 * DAY;
const MIN_OF_A_CLASS = 2;

/** Row numbers, each list ascending. */
export interface Split {
  readonly kind: 'time' | 'stratified';
  readonly training: number[];
  readonly validation: number[];
}

type Rows = Pick<TrainingSet, 'labels' | 'times'>;

/**
 * The labelled rows that show the true fraud rate. Frauds are reported before other rows are
 * cleared, so among the newest rows the only labels may be frauds.
 */
function settledRows(set: Rows): number[] {
  const lastCleared = set.times[set.labels.lastIndexOf(LEGITIMATE)]!;
  const lastUnknown = set.times[set.labels.lastIndexOf(UNKNOWN)] ?? -Infinity;
  const end = lastUnknown > lastCleared ? lastCleared : Infinity;
  const settled = rowsWhere(set, (label, row) => label !== UNKNOWN && set.times[row]! <= end);
  const frauds = settled.filter((row) => set.labels[row] === FRAUD).length;
  // A rate that is too high is better than no fraud to validate on.
  return frauds >= MIN_OF_A_CLASS ? settled : rowsWhere(set, (label) => label !== UNKNOWN);
}

/** Rows of one instant stay on one side. */
function latestRows({ times }: Rows, rows: number[], share: number): number[] {
  const cut = times[rows[Math.floor(rows.length * (1 - share)) - 1]!]!;
  return rows.filter((row) => times[row]! > cut);
}

function byClass({ labels }: Rows, rows: number[]): number[][] {
  return [FRAUD, LEGITIMATE, UNKNOWN].map((label) => rows.filter((row) => labels[row] === label));
}

function stratifiedRows(set: Rows, rows: number[], share: number, random: Random): number[] {
  return byClass(set, rows)
    .flatMap((group) => random.shuffle(group).slice(0, Math.ceil(group.length * share)))
    .sort((a, b) => a - b);
}

/** With `labelled`, validation takes only settled rows, and a share of each class among them. */
export function splitRows(
  set: Rows,
  { split, share }: ModelSettings['validation'],
  labelled: boolean,
  random: Random,
): Split {
  const rows = labelled ? settledRows(set) : rowsWhere(set, () => true);
  const holdOut = (kind: Split['kind'], validation: number[]): Split => {
    const held = new Uint8Array(set.labels.length);
    for (const row of validation) held[row] = 1;
    return { kind, training: rowsWhere(set, (_, row) => !held[row]), validation };
  };

  const latest = latestRows(set, rows, share);
  const groupsOf = (some: number[]): number[][] =>
    labelled ? byClass(set, some).slice(0, 2) : [some];
  const totals = groupsOf(rows).map((group) => group.length);
  const heldOut = groupsOf(latest).map((group) => group.length);
  const eachSideHas = (least: (total: number) => number): boolean =>
    totals.every((total, i) => Math.min(heldOut[i]!, total - heldOut[i]!) >= least(total));

  if (split === 'time' && !eachSideHas(() => MIN_OF_A_CLASS)) {
    throw new FraudlineError(
      'TOO_LITTLE_DATA',
      'Splitting by time leaves one side with too few rows of a class. Set model.validation.split to stratified.',
    );
  }
  const timeIsUseful =
    set.times[rows.at(-1)!]! - set.times[rows[0]!]! >= MIN_SPAN &&
    eachSideHas((total) => Math.max(MIN_OF_A_CLASS, Math.min(100, (total * share) / 2))) &&
    totals.every((total, i) => heldOut[i]! <= total * Math.max(0.5, 1.5 * share));
  return split === 'time' || (split === 'auto' && timeIsUseful)
    ? holdOut('time', latest)
    : holdOut('stratified', stratifiedRows(set, rows, share, random));
}

/** Deals each class evenly into `folds` folds, and returns each row's fold. */
export function stratifiedFolds(set: Rows, folds: number, random: Random): Uint8Array {
  const foldOf = new Uint8Array(set.labels.length);
  const rows = random.shuffle(rowsWhere(set, () => true));
  byClass(set, rows)
    .flat()
    .forEach((row, turn) => (foldOf[row] = turn % folds));
  return foldOf;
}
