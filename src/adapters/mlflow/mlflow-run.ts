import { z } from 'zod';
import { FraudlineError } from '../../domain/errors.js';
import { tolerate, type MlflowHttp } from './mlflow-http.js';

/** What every server takes in one call and in one value. */
const PARAMETERS_PER_BATCH = 100;
const METRICS_PER_BATCH = 900;
const MAX_KEY = 250;
const MAX_VALUE = 500;

/** The forms of an artifact address that the tracking server itself serves. */
const SERVED = /^(?:mlflow-artifacts:(?:\/\/[^/]*)?|https?:.*\/mlflow-artifacts\/artifacts)\/(.+)$/;

export interface Metric {
  readonly key: string;
  readonly value: number;
  readonly step?: number;
}

export interface RunRecord {
  readonly name: string;
  readonly startedAt: number;
  readonly tags: Record<string, string>;
  readonly parameters: Record<string, string>;
  readonly metrics: Metric[];
}

const anyObject = z.object({});
const experimentId = z.object({ experiment_id: z.string() });
const foundExperiment = z.object({ experiment: experimentId });
const createdRun = z.object({
  run: z.object({ info: z.object({ run_id: z.string(), artifact_uri: z.string() }) }),
});
const createdVersion = z.object({ model_version: z.object({ version: z.string() }) });

/** One bad key would have the whole batch refused. */
function safeKey(key: string): string {
  return key.replace(/[^\w. -]/g, '_').slice(0, MAX_KEY);
}

function pairs(values: Record<string, string>): { key: string; value: string }[] {
  return Object.entries(values).map(([key, value]) => ({
    key: safeKey(key),
    value: value.slice(0, MAX_VALUE),
  }));
}

export async function findOrCreateExperiment(http: MlflowHttp, name: string): Promise<string> {
  const find = async (): Promise<z.output<typeof experimentId>> =>
    (await http.get('experiments/get-by-name', { experiment_name: name }, foundExperiment))
      .experiment;
  const experiment =
    (await find().catch(tolerate('RESOURCE_DOES_NOT_EXIST'))) ??
    (await http
      .post('experiments/create', { name }, experimentId)
      .catch(tolerate('RESOURCE_ALREADY_EXISTS'))) ??
    (await find());
  return experiment.experiment_id;
}

export class MlflowRun {
  private constructor(
    private readonly http: MlflowHttp,
    readonly id: string,
    private readonly artifactUri: string,
  ) {}

  static async start(http: MlflowHttp, experiment: string, record: RunRecord): Promise<MlflowRun> {
    const request = {
      experiment_id: experiment,
      run_name: record.name,
      start_time: Math.round(record.startedAt),
      tags: pairs(record.tags),
    };
    const { info } = (await http.post('runs/create', request, createdRun)).run;
    return new MlflowRun(http, info.run_id, info.artifact_uri);
  }

  async log(record: RunRecord): Promise<void> {
    const timestamp = Date.now();
    const params = pairs(record.parameters);
    const metrics = record.metrics
      .filter(({ value }) => Number.isFinite(value))
      .map(({ key, value, step = 0 }) => ({ key: safeKey(key), value, step, timestamp }));
    while (params.length + metrics.length > 0) {
      const batch = {
        run_id: this.id,
        params: params.splice(0, PARAMETERS_PER_BATCH),
        metrics: metrics.splice(0, METRICS_PER_BATCH),
      };
      await this.http.post('runs/log-batch', batch, anyObject);
    }
  }

  async upload(path: string, content: string): Promise<void> {
    const root = SERVED.exec(this.artifactUri)?.[1];
    if (root === undefined) {
      throw new FraudlineError(
        'REFUSED',
        `MLflow at ${this.http.address} does not take this experiment's artifacts itself. ` +
          'Start it with --serve-artifacts, and name a new experiment.',
      );
    }
    const parts = path.split('/').map(encodeURIComponent);
    await this.http.upload([root, ...parts].join('/'), content);
  }

  /** Makes a folder of the artifacts the next version of a model, and returns its number. */
  async register(name: string, folder: string, tags: Record<string, string>): Promise<string> {
    await this.http
      .post('registered-models/create', { name }, anyObject)
      .catch(tolerate('RESOURCE_ALREADY_EXISTS'));
    const source = `${this.artifactUri}/${folder}`;
    const request = { name, source, run_id: this.id, tags: pairs(tags) };
    const created = await this.http.post('model-versions/create', request, createdVersion);
    return created.model_version.version;
  }

  async finish(): Promise<void> {
    const request = { run_id: this.id, status: 'FINISHED', end_time: Date.now() };
    await this.http.post('runs/update', request, anyObject);
  }
}
