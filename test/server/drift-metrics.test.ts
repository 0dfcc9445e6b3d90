import { Registry } from 'prom-client';
import { expect, it } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { DriftMetrics } from '../../src/server/drift-metrics.js';
import { day, decideAfresh, drifting, quick } from '../retrainer/support.js';
import { trainSmall, transactionsOf } from '../support/samples.js';

it('shows the drift of the last day alone, and nothing without a model', async () => {
  const bundle = await trainSmall(quick, drifting());
  const all = await transactionsOf(drifting());
  const registry = new Registry();
  const metrics = new DriftMetrics(registry);
  const read = async (name: string) =>
    (await registry.getSingleMetric(`fraudline_${name}`)!.get()).values;
  const recordDay = (number: number, factor: number) => {
    const times = all.times.map((_, row) => Math.floor(day(number + row / all.size)));
    const batch = { ...all, times, amounts: all.amounts.map((amount) => amount * factor) };
    const decisions = decideAfresh(new Engine(bundle), batch);
    metrics.record(decisions);
    return decisions.alerts.reduce((sum, alert) => sum + alert, 0) / all.size;
  };

  metrics.useBundle(bundle);
  expect(await read('score_psi')).toEqual([]);
  recordDay(30, 10);
  const [drifted] = await read('feature_psi');
  expect(drifted.labels).toEqual({ feature: 'amount' });
  expect(drifted.value).toBeGreaterThan(1);
  expect((await read('score_psi'))[0].value).toBeGreaterThan(0.25);

  const alertRate = recordDay(31, 1);
  expect((await read('feature_psi'))[0].value).toBeLessThan(0.01);
  expect((await read('alert_rate'))[0].value).toBe(alertRate);
  const budget = bundle.model.evaluation.validation.alertRate;
  expect((await read('alert_budget'))[0].value).toBe(budget);

  metrics.useBundle(null);
  expect(await registry.metrics()).not.toMatch(/^fraudline/m);
});
