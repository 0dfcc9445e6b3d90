import { DAY } from '../../domain/duration.js';
import { LEGITIMATE, UNKNOWN } from '../../domain/label.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Progress } from '../../domain/progress.js';
import { Random } from '../../domain/random.js';
import { sigmoid } from '../../models/calibration.js';
import { treeKernel } from '../../models/trees/kernel.js';
import { pickTrainingRows, rowsWhere, type TrainingSet } from '../training-set.js';
import { boost } from '../trees/boost.js';
import { gbdtSettings } from '../trees/settings.js';

/** The newest days count as one age, so that a single day's burst is not taken for the present. */
const PRESENT_DAYS = 3;
/** A row is outdated if one like it is now less than this times as likely to be legitimate. */
const MIN_LIKELIHOOD_RATIO = 0.5;
const TREES = gbdtSettings.parse({ trees: 150 });

/** The given rows' features, with their age in whole days as a last column. */
function withAges({ features, times }: TrainingSet, rows: number[]): FeatureMatrix {
  const width = features.width + 1;
  const values = new Float32Array(rows.length * width);
  rows.forEach((row, at) => {
    const start = row * features.width;
    values.set(features.values.subarray(start, start + features.width), at * width);
    const age = Math.floor((times.at(-1)! - times[row]!) / DAY);
    values[at * width + features.width] = Math.max(0, age + 1 - PRESENT_DAYS);
  });
  return { rows: rows.length, width, values };
}

/**
 * Concept drift: once a new fraud begins, the legitimate payments that looked like it before
 * contradict it. A model would give it a middling score, and calibration on the newest rows would
 * make up for that by raising every score. Trees that also know each row's age find those rows.
 * Frauds are always kept, since a pattern that has ended may come back.
 */
export async function withoutOutdatedRows(
  set: TrainingSet,
  seed: number,
  progress: Progress,
): Promise<TrainingSet> {
  const rows = rowsWhere(set, (label) => label !== UNKNOWN);
  const features = withAges(set, rows);
  const columns = [...set.columns, { name: 'age', kind: 'number' as const }];
  const aged = { ...pickTrainingRows(set, rows), columns, features };
  const walk = treeKernel(await boost(aged, null, TREES, new Random(seed), progress));

  const outdated = new Set<number>();
  const margin = new Float64Array(1);
  const chanceLegitimate = (at: number): number => {
    walk(features, at, 1, margin);
    return sigmoid(-margin[0]!);
  };
  rows.forEach((row, at) => {
    if (set.labels[row] !== LEGITIMATE) return;
    const then = chanceLegitimate(at);
    features.values[(at + 1) * features.width - 1] = 0;
    if (chanceLegitimate(at) < MIN_LIKELIHOOD_RATIO * then) outdated.add(row);
  });
  return pickTrainingRows(
    set,
    rowsWhere(set, (_, row) => !outdated.has(row)),
  );
}
