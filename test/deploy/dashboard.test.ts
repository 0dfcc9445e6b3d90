import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { expect, it } from 'vitest';
import { buildDashboard } from '../../deploy/grafana/dashboard.js';
import { RetrainerMetrics } from '../../src/server/retrainer-metrics.js';
import { WorkerMetrics } from '../../src/server/metrics.js';
import { alertRules, dashboardQueries, read, root } from './files.js';

it('the committed dashboard is what the code makes: `npm run dashboard` rewrites it', async () => {
  const filepath = join(root, 'deploy/grafana/dashboards/fraudline.json');
  const options = { ...(await resolveConfig(filepath)), filepath };
  await expect(await format(JSON.stringify(buildDashboard()), options)).toMatchFileSnapshot(
    filepath,
  );
});

it('queries and rules name only metrics that exist', () => {
  const served = [new WorkerMetrics(), new RetrainerMetrics()].flatMap(({ registry }) =>
    registry.getMetricsAsArray().map(({ name }) => name),
  );
  const named = [...dashboardQueries, ...alertRules.map(({ expr }) => expr)]
    .flatMap((query) => query.match(/fraudline_\w+/g) ?? [])
    .map((name) => name.replace(/_(bucket|sum|count)$/, ''));
  expect(served).toEqual(expect.arrayContaining(named));
  expect(named).toContain('fraudline_events_total');
});

it('each alert links to its own entry in the runbook, which has no others', () => {
  const entries = read('docs/operations/runbook.md').match(/(?<=^## ).*/gm);
  expect(entries).toEqual(alertRules.map(({ alert }) => alert));
  for (const { alert, annotations } of alertRules) {
    expect(annotations.runbook).toBe(`docs/operations/runbook.md#${alert.toLowerCase()}`);
  }
});
