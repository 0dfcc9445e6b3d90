import { logTraining } from '../adapters/mlflow/log-training.js';
import type { Metric, RunRecord } from '../adapters/mlflow/mlflow-run.js';
import type { Settings } from '../config/settings.js';
import { millis } from '../domain/duration.js';
import { messageOf } from '../domain/errors.js';
import type { Bundle } from '../models/bundle.js';
import { figuresOf, leavesOf } from './bundle-figures.js';

export interface TrackedTrial {
  readonly parameters: Record<string, unknown>;
  readonly metrics: Record<string, number>;
}

export interface TrackedRun {
  readonly name: 'train' | 'retrain';
  readonly settings: Settings;
  readonly bundle: Bundle;
  readonly startedAt: number;
  /** Beyond the bundle's own evaluation. */
  readonly metrics?: Record<string, number>;
  readonly tags?: Record<string, string>;
  readonly trials?: TrackedTrial[];
  /** Further files, such as a report, by name. */
  readonly artifacts?: Record<string, string>;
}

function parametersOf(values: object): Record<string, string> {
  const text = (value: unknown): string =>
    typeof value === 'string' ? value : JSON.stringify(value);
  return Object.fromEntries(leavesOf(values).map(([path, value]) => [path, text(value)]));
}

function metricsOf(figures: Record<string, number>): Metric[] {
  return Object.entries(figures).map(([key, value]) => ({ key, value }));
}

function lossesOf({ model }: Bundle): Metric[] {
  return model.losses.flatMap((curve) =>
    (['training', 'validation'] as const).flatMap((rows) =>
      curve[rows].map((value, at) => ({ key: `loss.${curve.stage}.${rows}`, value, step: at + 1 })),
    ),
  );
}

function mainRecord(run: TrackedRun): RunRecord {
  const { name, settings, bundle, startedAt } = run;
  // Only sections that are named here are sent, so an address or a secret never is.
  const sections = {
    model: settings.model,
    features: { ...bundle.plan, fields: undefined, declarations: undefined },
    tune: run.trials?.length ? settings.tune : undefined,
    retrain: name === 'retrain' ? { ...settings.retrain, port: undefined } : undefined,
  };
  const figures = { ...figuresOf(bundle), threshold: bundle.model.threshold.score, ...run.metrics };
  return {
    name: `${name} ${bundle.id}`,
    startedAt,
    tags: {
      'fraudline.command': name,
      'fraudline.model': bundle.id,
      'fraudline.kind': bundle.model.kind,
      'fraudline.trainedThrough': new Date(bundle.trainedThrough).toISOString(),
      ...run.tags,
    },
    parameters: parametersOf(sections),
    metrics: [...metricsOf(figures), ...lossesOf(bundle)],
  };
}

function trialRecords({ trials = [], startedAt }: TrackedRun): RunRecord[] {
  return trials.map(({ parameters, metrics }, at) => ({
    name: `trial ${at + 1}`,
    startedAt,
    tags: {},
    parameters: parametersOf(parameters),
    metrics: metricsOf(metrics),
  }));
}

const DATABRICKS = /^databricks\b|^https?:\/\/[^/]*\.(azure)?databricks\.(com|net)\b/i;

const uriOf = ({ mlflow }: Settings): string => mlflow.uri ?? process.env.MLFLOW_TRACKING_URI ?? '';

/** For the start of a training, so that nobody waits for a run that will not come. */
export function noteUntrackable(settings: Settings, notice: (line: string) => void): void {
  if (!DATABRICKS.test(uriOf(settings))) return;
  notice(
    "Databricks' MLflow is not supported, so nothing will be logged. Give an open-source MLflow server.",
  );
}

/** Logs a finished training to MLflow, if one is configured. An outage costs only a notice. */
export async function track(run: TrackedRun, notice: (line: string) => void): Promise<void> {
  const { env } = process;
  const { experiment, model, timeout } = run.settings.mlflow;
  const uri = uriOf(run.settings);
  if (!uri || DATABRICKS.test(uri)) return;
  const server = {
    uri,
    token: env.MLFLOW_TRACKING_TOKEN,
    username: env.MLFLOW_TRACKING_USERNAME,
    password: env.MLFLOW_TRACKING_PASSWORD,
    timeoutMs: millis(timeout),
  };
  try {
    const { url, version, refusals } = await logTraining(server, {
      experiment: experiment ?? (env.MLFLOW_EXPERIMENT_NAME || 'fraudline'),
      model,
      run: mainRecord(run),
      trials: trialRecords(run),
      bundleJson: run.bundle.json,
      artifacts: run.artifacts ?? {},
    });
    notice(`Logged to MLflow${version ? ` as version ${version} of ${model!}` : ''}: ${url}`);
    for (const refusal of refusals) notice(`A part was not logged. ${refusal}`);
  } catch (error) {
    notice(`The model is trained, but logging it did not finish. ${messageOf(error)}`);
  }
}
