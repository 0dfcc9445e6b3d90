import { FraudlineError } from '../../domain/errors.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../../domain/label.js';
import { kFolds } from '../backtest/folds.js';
import { MIN_OF_EACH_CLASS } from '../check-labels.js';
import { MIN_SPAN } from '../split.js';
import { rowsWhere, type TrainingSet } from '../training-set.js';
import type { TuneSettings } from './settings.js';

const MIN_TO_TEST = 2;
/** With fewer of a class to test on, `auto` would rather use every row. */
const ENOUGH_TO_TEST = 10;

export interface TuningFold {
  readonly training: number[];
  readonly test: number[];
}

/** Cuts the later half into blocks, and tests each on a model of all that came before it. */
function timeFolds(set: TrainingSet, folds: number): TuningFold[] {
  const { labels, times } = set;
  // After the last row that was cleared, the only labels may be frauds, which are reported sooner.
  const rows = labels.includes(UNKNOWN) ? labels.lastIndexOf(LEGITIMATE) + 1 : labels.length;
  const edge = (block: number): number =>
    times[Math.floor((rows * (folds + block)) / (2 * folds))] ?? Infinity;
  return Array.from({ length: folds }, (_, fold) => {
    const [start, end] = [edge(fold), edge(fold + 1)];
    return {
      training: rowsWhere(set, (_, row) => times[row]! < start),
      test: rowsWhere(set, (_, row) => times[row]! >= start && times[row]! < end),
    };
  });
}

export function tuningFolds(
  set: TrainingSet,
  { split, folds }: Pick<TuneSettings, 'split' | 'folds'>,
  seed: number,
): { split: 'time' | 'stratified'; folds: TuningFold[] } {
  const rarerClass = (rows: number[]): number =>
    Math.min(
      ...[FRAUD, LEGITIMATE].map((label) => rows.filter((row) => set.labels[row] === label).length),
    );
  const suffice = (some: TuningFold[], toTest: number): boolean =>
    some.every(
      ({ training, test }) =>
        rarerClass(training) >= MIN_OF_EACH_CLASS && rarerClass(test) >= toTest,
    );

  const inTime = timeFolds(set, folds);
  const timeIsUseful =
    set.times.at(-1)! - set.times[0]! >= MIN_SPAN && suffice(inTime, ENOUGH_TO_TEST);
  const byTime = split === 'time' || (split === 'auto' && timeIsUseful);
  const chosen = byTime ? inTime : kFolds(set, folds, seed);
  if (!suffice(chosen, MIN_TO_TEST)) {
    throw new FraudlineError(
      'TOO_LITTLE_DATA',
      `Tuning needs ${MIN_OF_EACH_CLASS} rows of each class to train on and ${MIN_TO_TEST} to test on in each of its ${folds} folds, and the data has ${rarerClass(rowsWhere(set, () => true))} of the rarer class. Add labelled rows, or ${byTime ? 'set tune.split to stratified' : 'train without --tune'}.`,
    );
  }
  return { split: byTime ? 'time' : 'stratified', folds: chosen };
}
