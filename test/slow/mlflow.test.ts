import { join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { Child } from '../../src/adapters/local/child.js';
import { freePort, loopback } from '../../src/adapters/local/ports.js';
import { track } from '../../src/app/tracking.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { bundleNumber } from '../registry/support.js';
import { describeUnless } from '../support/conditions.js';
import { python, whyNoPython } from '../support/python.js';
import { scratchFolder } from '../support/scratch.js';

const SLOW = 600_000;
const REQUIREMENTS = 'requirements-mlflow.txt';

/** An empty, real server that lasts until the running test ends. Returns its URL. */
async function startMlflow() {
  const [port, directory] = [await freePort(), scratchFolder()];
  const quiet = ['MLFLOW_DISABLE_TELEMETRY=true', 'MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false'];
  const address = ['--host', loopback, '--port', String(port)];
  const store = ['--backend-store-uri', 'sqlite:///mlflow.db'];
  // The default, uvicorn, brings in an AI gateway and its packages.
  const worker = ['--workers', '1', '--gunicorn-opts', '--timeout 300'];
  const command = [await python(REQUIREMENTS), '-m', 'mlflow', 'server'];
  const server = new Child({
    program: 'env',
    args: [...quiet, ...command, ...address, ...store, ...worker],
    directory,
    logFile: join(directory, 'mlflow.log'),
  });
  onTestFinished(async () => {
    // Its process group includes gunicorn and the worker.
    if (server.pid) process.kill(-server.pid, 'SIGKILL');
    await server.exited;
  });

  const url = `http://${loopback}:${port}`;
  const state = async () => {
    const path = '/api/2.0/mlflow/registered-models/search';
    if (!server.isRunning) return 'stopped';
    return (await fetch(url + path).catch(() => null))?.ok ? 'ready' : 'starting';
  };
  await expect.poll(state, { timeout: SLOW / 2, interval: 500 }).not.toBe('starting');
  expect(await state(), await server.output()).toBe('ready');
  return url;
}

describeUnless(await whyNoPython(), 'a real MLflow server', () => {
  beforeAll(async () => void (await python(REQUIREMENTS)), SLOW);

  it('shows the run, its trials, its artifacts and the version', { timeout: SLOW }, async () => {
    const [uri, bundle] = await Promise.all([startMlflow(), bundleNumber(1)]);
    const ask = async (path: string, body?: object) => {
      const post = { method: 'POST', headers: { 'content-type': 'application/json' } };
      const request = body && { ...post, body: JSON.stringify(body) };
      return (await fetch(`${uri}/api/2.0/mlflow/${path}`, request)).json();
    };
    const settings = checkSettings({ mlflow: { uri, experiment: 'cards', timeout: '2m' } });
    const run = { settings, bundle, startedAt: Date.now() };
    const trials = [{ parameters: { 'network.hidden': [8] }, metrics: { averagePrecision: 0.5 } }];
    const artifacts = { 'the report.html': '<p>é</p>' };
    const notices: string[] = [];
    await track({ ...run, name: 'train', trials, artifacts }, (line) => notices.push(line));
    await track({ ...run, name: 'retrain' }, (line) => notices.push(line));
    expect(notices).toEqual(
      [1, 2].map((n) => expect.stringContaining(`version ${n} of fraudline`)),
    );

    const { model_version: version } = await ask('model-versions/get?name=fraudline&version=1');
    const id = version.run_id;
    expect(version.status).toBe('READY');
    const { info, data } = (await ask(`runs/get?run_id=${id}`)).run;
    expect(info).toMatchObject({ status: 'FINISHED', run_name: `train ${bundle.id}` });
    expect(data.params).toContainEqual({ key: 'model.seed', value: '1' });
    const value = bundle.model.evaluation.validation.detection!.averagePrecision;
    expect(data.metrics).toContainEqual(
      expect.objectContaining({ key: 'validation.averagePrecision', value }),
    );

    const { stage, training } = bundle.model.losses[0]!;
    const losses = await ask(`metrics/get-history?run_id=${id}&metric_key=loss.${stage}.training`);
    expect(losses.metrics).toMatchObject(training.map((value, at) => ({ value, step: at + 1 })));

    const filter = `tags.mlflow.parentRunId = '${id}'`;
    const children = await ask('runs/search', { experiment_ids: [info.experiment_id], filter });
    expect(children.runs).toMatchObject([
      { info: { status: 'FINISHED' }, data: { metrics: [{ value: 0.5 }] } },
    ]);

    const download = async (path: string) => (await fetch(`${uri}/${path}`)).text();
    expect(await download(`get-artifact?run_id=${id}&path=the%20report.html`)).toBe('<p>é</p>');
    const registered = 'model-versions/get-artifact?name=fraudline&version=1&path=bundle.json';
    expect(await download(registered)).toBe(bundle.json);
  });
});
