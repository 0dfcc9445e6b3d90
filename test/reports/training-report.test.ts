import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { train } from '../../src/app/train.js';
import { simulatedCsv } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const model = { kind: 'gbdt', gbdt: { trees: 15 }, network: { pretrainEpochs: 2 } } as const;

/** A chart is drawn once for each width of page. */
const chartsOf = (html: string) => html.match(/class="when-narrow"/g);

async function reported(file: string) {
  const out = join(scratchFolder(), 'bundle');
  const report = join(out, 'report.html');
  const summary = await train(file, { out, report, settings: { model } });
  return { ...summary, html: readFileSync(report, 'utf8') };
}

it('draws validation rows as they scored before the refit, and changes no model', async () => {
  const file = await simulatedCsv();
  const { report, evaluation, features, html, model: id } = await reported(file);
  const { auroc, averagePrecision, precision, recall } = evaluation.validation.detection!;
  const chosen = { precision, recall };
  expect(report!.detection).toMatchObject({ auroc, averagePrecision, chosen });
  expect(report!.permutation).toHaveLength(features.length);
  expect(features).toContain(report!.tree!.root.split!.feature);
  expect(chartsOf(html)).toHaveLength(12);
  expect(html).not.toMatch(/NaN|undefined/);

  const plain = await train(file, { out: scratchFolder(), settings: { model } });
  expect(plain).toMatchObject({ model: id, report: null });
});

it('shows the autoencoder of a file with no labels', async () => {
  const file = await simulatedCsv();
  writeFileSync(file, readFileSync(file, 'utf8').replace(/,\w+$/gm, ''));
  const { report, html } = await reported(file);
  expect(report).toMatchObject({ detection: null, permutation: null, tree: null });
  const shares = report!.reconstructionError!.map(({ share }) => share);
  expect(shares.reduce((a, b) => a + b)).toBeCloseTo(1, 6);
  expect(chartsOf(html)).toHaveLength(4);

  // Principal components are uncorrelated, and the first has the most spread.
  const sum = (a: 'x' | 'y', b: 'x' | 'y') =>
    report!.code!.points.reduce((total, point) => total + point[a] * point[b], 0);
  expect(sum('x', 'x')).toBeGreaterThan(sum('y', 'y'));
  expect(sum('x', 'y') / Math.sqrt(sum('x', 'x') * sum('y', 'y'))).toBeCloseTo(0, 2);
});

it('sends a report to MLflow without being asked', async () => {
  const run = { info: { run_id: 'r', artifact_uri: 'mlflow-artifacts:/7/r' } };
  const answer = { experiment: { experiment_id: '7' }, run, model_version: { version: '1' } };
  const bodies = new Map<string | undefined, string>();
  const server = createServer(async (request, response) => {
    bodies.set(request.url!.split('/').at(-1), await text(request));
    response.end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const mlflow = { uri: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
  await train(await simulatedCsv(), { out: scratchFolder(), settings: { model, mlflow } });
  expect(bodies.get('report.html')).toContain('Confusion matrix');
});
