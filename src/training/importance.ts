import { FraudlineError } from '../domain/errors.js';
import { pickColumns } from '../domain/matrix.js';
import type { Progress } from '../domain/progress.js';
import { Random } from '../domain/random.js';
import { gainImportance } from '../models/importance.js';
import type { Model } from '../models/model.js';
import { createScorer } from '../models/scorer.js';
import { fitAndValidate } from './fit-model.js';
import { averagePrecision, rankingCurve } from './metrics/curve.js';
import { sampleRows } from './sampling.js';
import type { ModelSettings } from './settings.js';
import { columnOf, rowsWhere, type TrainingSet } from './training-set.js';

const SHUFFLES = 3;
const MAX_ORDINARY_ROWS = 10_000;

export interface Importance {
  readonly feature: string;
  /** Its share of what the trees' splits gained. Null for a model without trees. */
  readonly gain: number | null;
  /** The average precision that the validation rows lose when it is shuffled. */
  readonly permutation: number;
}

/** Draws each row's value from a row chosen by weight, as shuffling the unsampled rows would. */
function drawSources({ weights, labels }: TrainingSet, random: Random): number[] {
  const weightOf = (row: number): number => weights?.[row] ?? 1;
  const step = labels.reduce((sum, _, row) => sum + weightOf(row), 0) / labels.length;
  let source = 0;
  let reached = weightOf(0);
  const sources = Array.from(labels, (_, row) => {
    while (reached < (row + 0.5) * step) reached += weightOf(++source);
    return source;
  });
  return random.shuffle(sources);
}

function permutationLosses(
  model: Model,
  set: TrainingSet,
  random: Random,
  progress: Progress,
): number[] {
  const scorer = createScorer(model);
  const { width } = set.features;
  const features = { ...set.features, values: set.features.values.slice() };
  const measure = (): number => averagePrecision(rankingCurve(scorer.score(features).scores, set));
  const intact = measure();
  const shuffles = Array.from({ length: SHUFFLES }, () => drawSources(set, random));

  return set.columns.map((_, column) => {
    const original = columnOf(features, column);
    const losses = shuffles.map((sources) => {
      sources.forEach((source, row) => (features.values[row * width + column] = original[source]!));
      return intact - measure();
    });
    original.forEach((value, row) => (features.values[row * width + column] = value));
    progress('Shuffling features', column + 1, width);
    return losses.reduce((sum, loss) => sum + loss) / SHUFFLES;
  });
}

/** Fits a model to judge the features by, and returns them with the most important first. */
export async function rankFeatures(
  set: TrainingSet,
  settings: ModelSettings,
  progress: Progress,
): Promise<Importance[]> {
  // A refit would learn from the very rows that are then shuffled.
  const fit = await fitAndValidate(set, { ...settings, refit: false }, progress, () => undefined);
  const { model } = fit;
  if (!model.evaluation.validation.detection) {
    throw new FraudlineError(
      'TOO_LITTLE_DATA',
      'Ranking features needs rows labelled fraud and legitimate. Add labels, or train without --importance and --top-features.',
    );
  }
  const random = new Random(settings.seed);
  const everyRow = rowsWhere(fit.heldOut.set, () => true);
  const heldOut = sampleRows(fit.heldOut.set, everyRow, MAX_ORDINARY_ROWS, random);
  const losses = permutationLosses(model, heldOut, random, progress);
  const gains = gainImportance(model);

  // Shuffling overlooks a feature that has a twin, and gain favours those with many values.
  const total = losses.reduce((sum, loss) => sum + Math.max(0, loss), 0) || 1;
  const merit = ({ gain, permutation }: Importance): number => (gain ?? 0) + permutation / total;
  return set.columns
    .map(({ name }, at) => ({ feature: name, gain: gains?.[at] ?? null, permutation: losses[at]! }))
    .sort((a, b) => merit(b) - merit(a));
}

/** The set with only the named features, in the order that they had. */
export function keepFeatures(set: TrainingSet, names: string[]): TrainingSet {
  const kept = set.columns.flatMap(({ name }, column) => (names.includes(name) ? column : []));
  return {
    ...set,
    columns: kept.map((column) => set.columns[column]!),
    features: pickColumns(set.features, kept),
  };
}
