import { availableParallelism } from 'node:os';
import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Progress } from '../../domain/progress.js';
import { Random } from '../../domain/random.js';
import { sampleRows } from '../sampling.js';
import type { ModelSettings } from '../settings.js';
import { rowsWhere, type TrainingSet } from '../training-set.js';
import { defaultSpace } from './default-spaces.js';
import { FitterPool } from './fitter-pool.js';
import type { TrialResult } from './fitter.js';
import { tuningFolds } from './folds.js';
import { createSampler } from './samplers.js';
import type { TuneSettings } from './settings.js';
import { dimensionsOf, parametersAt, withParameters } from './space.js';
import type { Dimension, Parameters, Point } from './space.js';

const DEFAULT_TRIALS = 20;

export interface Trial {
  /** What differs from the given settings: nothing, in the first trial. */
  readonly parameters: Parameters;
  /** The mean over the folds. Null if the trial failed. */
  readonly averagePrecision: number | null;
  readonly folds: number[];
  readonly failure: string | null;
}

export interface Tuning {
  readonly method: TuneSettings['method'];
  readonly split: 'time' | 'stratified';
  readonly trials: Trial[];
  /** The index of the winner. Of trials that tie, the earliest wins. */
  readonly best: number;
}

function trialOf(parameters: Parameters, verdicts: TrialResult[]): Trial {
  const failed = verdicts.find((verdict) => 'message' in verdict);
  if (failed) return { parameters, averagePrecision: null, folds: [], failure: failed.message };
  const folds = verdicts.flatMap((each) => ('message' in each ? [] : each.averagePrecision));
  const averagePrecision = folds.reduce((sum, value) => sum + value) / folds.length;
  return { parameters, averagePrecision, folds, failure: null };
}

async function search(
  pool: FitterPool,
  dimensions: Dimension[],
  model: ModelSettings,
  { method, trials: most, budget, folds }: TuneSettings,
  progress: Progress,
): Promise<Trial[]> {
  const sampler = createSampler(method, dimensions, new Random(model.seed));
  const unset = budget || method === 'grid' ? Infinity : DEFAULT_TRIALS;
  const limit = Math.min(most ?? unset, sampler.size + 1);
  const deadline = performance.now() + (budget ? millis(budget) : Infinity);

  const started: { parameters: Parameters; point: Point; verdicts: Promise<TrialResult>[] }[] = [];
  const finish = async ({ parameters, verdicts }: (typeof started)[number]): Promise<Trial> =>
    trialOf(parameters, await Promise.all(verdicts));
  const start = async (parameters: Parameters, point: Point): Promise<void> => {
    // Average precision needs no threshold, so a goal that one fold cannot reach must not fail it.
    const settings = { ...withParameters(model, parameters), threshold: null };
    const verdicts: Promise<TrialResult>[] = [];
    while (verdicts.length < folds) {
      await pool.vacancy();
      verdicts.push(pool.run({ settings, fold: verdicts.length }));
    }
    started.push({ parameters, point, verdicts });
    progress('Tuning, trial', started.length, Number.isFinite(limit) ? limit : undefined);
  };

  await start({}, []);
  for (let turn = 0; started.length < limit; turn++) {
    const judged = await Promise.all(
      started.slice(1, 1 + sampler.needs(turn)).map(async (each) => ({
        point: each.point,
        value: (await finish(each)).averagePrecision ?? 0,
      })),
    );
    await pool.vacancy();
    if (performance.now() >= deadline) break;
    const point = sampler.propose(turn, judged);
    if (!point) break;
    await start(parametersAt(dimensions, point), point);
  }
  return Promise.all(started.map(finish));
}

/** Finds the settings with the best average precision on folds within the set. */
export async function tuneModel(
  whole: TrainingSet,
  model: ModelSettings,
  settings: TuneSettings,
  progress: Progress,
): Promise<{ model: ModelSettings; tuning: Tuning }> {
  const dimensions = dimensionsOf(settings.space ?? defaultSpace(model.kind), model);
  // Each process gets a copy, and fitting would sample the rows in any case.
  const everyRow = rowsWhere(whole, () => true);
  const set = sampleRows(whole, everyRow, model.maxRows, new Random(model.seed));
  const { split, folds } = tuningFolds(set, settings, model.seed);
  const pool = new FitterPool({ set, folds }, settings.processes ?? availableParallelism());
  const trials = await search(pool, dimensions, model, settings, progress).finally(() =>
    pool.close(),
  );

  const values = trials.map(({ averagePrecision }) => averagePrecision ?? -1);
  const best = values.indexOf(values.reduce((a, b) => Math.max(a, b)));
  const { parameters, failure } = trials[best]!;
  if (failure) throw new FraudlineError('BAD_CONFIG', `Every trial failed. The first: ${failure}`);
  return {
    model: withParameters(model, parameters),
    tuning: { method: settings.method, split, trials, best },
  };
}
