import { FraudlineError } from '../domain/errors.js';
import { FRAUD, LEGITIMATE } from '../domain/label.js';
import type { ModelSettings } from './settings.js';
import { countLabel, type TrainingSet } from './training-set.js';

const MIN_NORMAL_ROWS = 50;
/** Fewer than this of either class train no classifier. */
export const MIN_OF_EACH_CLASS = 10;

function refuse(message: string): never {
  throw new FraudlineError('TOO_LITTLE_DATA', message);
}

/** Returns whether the labels are enough to learn from, or refuses what the data cannot give. */
export function checkLabels(
  set: TrainingSet,
  { kind, threshold }: ModelSettings,
  notice: (line: string) => void,
): boolean {
  const frauds = countLabel(set, FRAUD);
  const legitimate = countLabel(set, LEGITIMATE);
  const normal = set.labels.length - frauds;
  if (normal < MIN_NORMAL_ROWS) {
    refuse(
      `Training needs at least ${MIN_NORMAL_ROWS} rows that are not fraud, and the data has ${normal}. Add ordinary transactions, or check the label column.`,
    );
  }
  if (Math.min(frauds, legitimate) >= MIN_OF_EACH_CLASS) return true;

  const shortage = `at least ${MIN_OF_EACH_CLASS} rows of each class, and the data has ${frauds} labelled fraud and ${legitimate} legitimate`;
  if (kind !== 'autoencoder' && frauds + legitimate > 0) {
    refuse(`A classifier needs ${shortage}. Add labelled rows, or use --model autoencoder.`);
  }
  if (threshold && threshold.kind !== 'alertRate') {
    refuse(`A ${threshold.kind} threshold needs ${shortage}. Set model.threshold to an alertRate.`);
  }
  const cause = frauds + legitimate > 0 ? 'There are too few labels' : 'There are no labels';
  notice(`${cause}, so the autoencoder alone ranks transactions and scores are not probabilities.`);
  return false;
}
