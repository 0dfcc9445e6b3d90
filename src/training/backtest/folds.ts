import { DAY } from '../../domain/duration.js';
import { FRAUD } from '../../domain/label.js';
import { Random } from '../../domain/random.js';
import { localClock } from '../../domain/time-zone.js';
import { stratifiedFolds } from '../split.js';
import { rowsWhere, type TrainingSet } from '../training-set.js';
import type { History } from './history.js';
import type { Period } from './periods.js';

/** Row numbers of a history, each list ascending. */
export interface Fold {
  /** Null for a stratified fold. */
  readonly period: Period | null;
  readonly training: number[];
  readonly test: number[];
  /** Test rows that are scored, but take no part in the figures. */
  readonly leftOut: ReadonlySet<number>;
}

/** Test rows of the cards with a fraud, since training began, that was reported before their day. */
function rowsOfKnownCards({ plan, set, cards }: History, period: Period, test: number[]): number[] {
  if (!cards) return [];
  const firstFraud = new Map<string | null, number>();
  set.times.forEach((time, row) => {
    const card = cards[row]!;
    if (set.labels[row] !== FRAUD || time < period.trainStart || firstFraud.has(card)) return;
    if (card) firstFraud.set(card, time);
  });
  const toLocal = localClock(plan.timeZone);
  const delay = period.testStart - period.trainEnd;
  return test.filter((row) => {
    const time = set.times[row]!;
    const dayStart = Math.max(period.testStart, time - (((toLocal(time) % DAY) + DAY) % DAY));
    return (firstFraud.get(cards[row]!) ?? Infinity) + delay < dayStart;
  });
}

export function rollingFold(history: History, period: Period, keepKnownCards = false): Fold {
  const { set } = history;
  const between = (from: number, to: number): number[] =>
    rowsWhere(set, (_, row) => set.times[row]! >= from && set.times[row]! < to);
  const test = between(period.testStart, period.testEnd);
  return {
    period,
    training: between(period.trainStart, period.trainEnd),
    test,
    leftOut: new Set(keepKnownCards ? [] : rowsOfKnownCards(history, period, test)),
  };
}

/** Each row is tested once, and each fold has its share of each class. One alone is a holdout. */
export function kFolds(set: TrainingSet, folds: number, seed: number): Fold[] {
  const foldOf = stratifiedFolds(set, folds, new Random(seed));
  return Array.from({ length: folds }, (_, fold) => ({
    period: null,
    training: rowsWhere(set, (_, row) => foldOf[row] !== fold),
    test: rowsWhere(set, (_, row) => foldOf[row] === fold),
    leftOut: new Set(),
  }));
}
