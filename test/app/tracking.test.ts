import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { noteUntrackable, track } from '../../src/app/tracking.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { bundleNumber } from '../registry/support.js';

const bundle = await bundleNumber(1);
const refusal = (error_code: string) => ({ error_code, message: error_code });

/** Answers each call as MLflow would the first time, or as `changes` say. Null never answers. */
async function fakeMlflow(changes: Record<string, object | number | null> = {}) {
  const answers: typeof changes = {
    'experiments/get-by-name': refusal('RESOURCE_DOES_NOT_EXIST'),
    'experiments/create': { experiment_id: '7' },
    'runs/create': { run: { info: { run_id: 'r', artifact_uri: 'mlflow-artifacts:/7/r/files' } } },
    'registered-models/create': refusal('RESOURCE_ALREADY_EXISTS'),
    'model-versions/create': { model_version: { version: '3' } },
    ...changes,
  };
  const calls: { call: string; body: string; authorization?: string }[] = [];
  const server = createServer(async (request, response) => {
    const call = request.url!.replace(/^\/api\/2\.0\/[\w-]+\/|\?.*/g, '');
    calls.push({ call, body: await text(request), authorization: request.headers.authorization });
    const { [call]: answer = {} } = answers;
    if (answer === null) return;
    if (typeof answer === 'number') return response.writeHead(answer).end('<html>');
    response.writeHead('error_code' in answer ? 400 : 200).end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  const uri = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const sent = (name: string) =>
    calls.filter(({ call }) => call === name).map(({ body }) => JSON.parse(body));
  return { uri, calls, sent, stop };
}

async function tracked(input: object, more = {}) {
  const notices: string[] = [];
  const run = { name: 'train' as const, settings: checkSettings(input), bundle, startedAt: 5 };
  await track({ ...run, ...more }, (line) => notices.push(line));
  return notices.join('\n');
}

beforeEach(() => {
  for (const name of ['URI', 'TOKEN', 'USERNAME', 'PASSWORD']) {
    vi.stubEnv(`MLFLOW_TRACKING_${name}`, '');
  }
  return () => void vi.unstubAllEnvs();
});

it('is silent with no server named', async () => {
  expect(await tracked({})).toBe('');
});

it('logs parameters, metrics, losses, trials, artifacts and a version', async () => {
  const { uri, calls, sent } = await fakeMlflow();
  vi.stubEnv('MLFLOW_TRACKING_URI', uri);
  const trials = [{ parameters: { 'network.hidden': [8, 4] }, metrics: { ap: 0.5 } }];
  const more = { trials, metrics: { 'gain (AP)': 1, none: NaN }, artifacts: { 'a b.html': '<p>' } };
  expect(await tracked({}, more)).toContain('version 3 of fraudline');

  const [main, trial] = [sent('runs/log-batch')[0], sent('runs/log-batch').at(-1)];
  const metrics = main.metrics.map(({ key, step }: { key: string; step: number }) => [key, step]);
  expect(main.params).toContainEqual({ key: 'features.labelDelay', value: '7d' });
  expect(metrics).toContainEqual(['validation.averagePrecision', 0]);
  expect(metrics).toContainEqual([`loss.${bundle.model.losses[0]!.stage}.validation`, 2]);
  expect(metrics).toContainEqual(['gain _AP_', 0]);
  expect(metrics).not.toContainEqual(['none', 0]);
  expect(trial.params).toEqual([{ key: 'network.hidden', value: '[8,4]' }]);
  expect(sent('runs/create')[1].tags).toEqual([{ key: 'mlflow.parentRunId', value: 'r' }]);
  expect(calls.filter(({ call }) => call.startsWith('artifacts/'))).toEqual([
    { call: 'artifacts/7/r/files/bundle/bundle.json', body: bundle.json },
    { call: 'artifacts/7/r/files/a%20b.html', body: '<p>' },
  ]);
  expect(sent('model-versions/create')[0].source).toBe('mlflow-artifacts:/7/r/files/bundle');
  expect(sent('runs/update').map(({ status }) => status)).toEqual(['FINISHED', 'FINISHED']);
});

it('splits more metrics than one call takes', async () => {
  const { uri, sent } = await fakeMlflow();
  const metrics = Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`m${at}`, at]));
  await tracked({ mlflow: { uri } }, { metrics });
  const sizes = sent('runs/log-batch').map((batch) => batch.params.length + batch.metrics.length);
  expect(sizes).toHaveLength(3);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(1000);
});

it.each([
  ['Bearer hidden', '', { TOKEN: 'hidden' }],
  [`Basic ${btoa('u:hidden')}`, '', { TOKEN: 't', USERNAME: 'u', PASSWORD: 'hidden' }],
  [`Basic ${btoa('u:hidden@')}`, 'u:hidden%40@', {}],
])('signs in with %s, and logs no secret or address', async (header, user, variables) => {
  const { uri, calls } = await fakeMlflow();
  for (const [name, value] of Object.entries(variables)) {
    vi.stubEnv(`MLFLOW_TRACKING_${name}`, value);
  }
  const addresses = { redis: 'redis://:hidden@hidden', brokers: ['hidden:1'] };
  const notices = await tracked({ ...addresses, mlflow: { uri: uri.replace('//', `//${user}`) } });
  expect(new Set(calls.map(({ authorization }) => authorization))).toEqual(new Set([header]));
  expect(notices + calls.map(({ body }) => body).join()).not.toContain('hidden@');
  expect(calls.map(({ body }) => body).join()).not.toMatch(/hidden:1|127\.0\.0\.1/);
});

it.each([
  ['did not answer in time', { 'experiments/get-by-name': null }, '1s'],
  ['denies access', { 'experiments/get-by-name': 401 }, '30s'],
  ['gave no usable answer', { 'runs/log-batch': 503 }, '30s'],
])('only gives notice when the server %s', async (problem, changes, timeout) => {
  const { uri } = await fakeMlflow(changes);
  expect(await tracked({ mlflow: { uri, timeout } })).toContain(problem);
});

it('only gives notice when the server is down, or is no server', async () => {
  const { uri, stop } = await fakeMlflow();
  stop();
  expect(await tracked({ mlflow: { uri } })).toContain('cannot be reached');
  vi.stubEnv('MLFLOW_TRACKING_URI', 'sqlite:///mlflow.db');
  expect(await tracked({})).toContain('not an HTTP URL');
});

it('finishes the run, but registers nothing, where the bundle cannot be stored', async () => {
  const run = { info: { run_id: 'r', artifact_uri: 's3://bucket/7/r' } };
  const { uri, sent } = await fakeMlflow({ 'runs/create': { run } });
  expect(await tracked({ mlflow: { uri } })).toContain('--serve-artifacts');
  expect(sent('model-versions/create')).toEqual([]);
  expect(sent('runs/update')).toHaveLength(1);
});

it.each([
  'databricks',
  'https://dbc-1.cloud.databricks.com',
  'https://adb-1.2.azuredatabricks.net',
])('says beforehand that nothing is logged to %s', (uri) => {
  vi.stubEnv('MLFLOW_TRACKING_URI', uri);
  onTestFinished(() => void vi.unstubAllEnvs());
  const notice = vi.fn();
  noteUntrackable(checkSettings(), notice);
  expect(notice).toHaveBeenCalledWith(expect.stringContaining('not supported'));
});
