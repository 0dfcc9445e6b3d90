import { FraudlineError, messageOf } from '../../domain/errors.js';
import { MlflowHttp, type MlflowServer } from './mlflow-http.js';
import { findOrCreateExperiment, MlflowRun, type RunRecord } from './mlflow-run.js';

const BUNDLE_FOLDER = 'bundle';

interface TrainingLog {
  readonly experiment: string;
  /** The registered model, if the bundle is to become a version of one. */
  readonly model: string | null;
  readonly run: RunRecord;
  readonly trials: RunRecord[];
  readonly bundleJson: string;
  readonly artifacts: Record<string, string>;
}

export interface Logged {
  /** The run's page. */
  readonly url: string;
  readonly version: string | null;
  /** What the server refused, though it took the rest. */
  readonly refusals: string[];
}

/** Writes what matters most first. It goes on past a refusal, but gives up at an outage. */
export async function logTraining(server: MlflowServer, log: TrainingLog): Promise<Logged> {
  const http = new MlflowHttp(server);
  const experiment = await findOrCreateExperiment(http, log.experiment);
  const run = await MlflowRun.start(http, experiment, log.run);

  const refusals = new Set<string>();
  const noteRefusal = (error: unknown): null => {
    if (!(error instanceof FraudlineError) || error.canRetry) throw error;
    refusals.add(messageOf(error));
    return null;
  };

  async function storeBundle(): Promise<string | null> {
    await run.upload(`${BUNDLE_FOLDER}/bundle.json`, log.bundleJson);
    return log.model === null ? null : run.register(log.model, BUNDLE_FOLDER, log.run.tags);
  }

  async function logTrial(trial: RunRecord): Promise<void> {
    const tags = { ...trial.tags, 'mlflow.parentRunId': run.id };
    const child = await MlflowRun.start(http, experiment, { ...trial, tags });
    await child.log(trial).catch(noteRefusal);
    await child.finish();
  }

  await run.log(log.run).catch(noteRefusal);
  const version = await storeBundle().catch(noteRefusal);
  for (const [name, content] of Object.entries(log.artifacts)) {
    await run.upload(name, content).catch(noteRefusal);
  }
  await run.finish();
  for (const trial of log.trials) await logTrial(trial);

  const url = `${http.address}/#/experiments/${experiment}/runs/${run.id}`;
  return { url, version, refusals: [...refusals] };
}
