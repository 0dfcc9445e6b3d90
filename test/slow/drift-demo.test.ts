import { expect, it } from 'vitest';
import { fraudline } from '../support/cli.js';

it('catches a new fraud as unusual before any label, and then learns it through the retrainer', async () => {
  const { code, stdout } = await fraudline(['demo', '--embedded', '--json']);
  expect(code).toBe(0);
  const { beforeDrift, afterDrift, attempt, afterRetraining } = JSON.parse(stdout);
  expect(beforeDrift.recall).toBeGreaterThan(0.7);
  const { caught, caughtAsUnusual, frauds } = afterDrift;
  expect((caught - caughtAsUnusual) / frauds).toBeLessThan(0.4);
  expect(caughtAsUnusual / frauds).toBeGreaterThan(0.3);
  expect(attempt.outcome).toBe('promoted');
  expect(afterRetraining.recall).toBeGreaterThan(0.7);
  expect(afterRetraining.precision).toBeGreaterThan(0.6);
});
