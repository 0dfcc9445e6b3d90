import { expect, it } from 'vitest';
import { fraudline } from '../support/cli.js';

it('tells how recall falls when fraud changes, and recovers through the retrainer', async () => {
  const { code, stdout } = await fraudline(['demo', '--embedded', '--json']);
  expect(code).toBe(0);
  const { beforeDrift, afterDrift, attempt, afterRetraining } = JSON.parse(stdout);
  expect(beforeDrift.recall).toBeGreaterThan(0.7);
  expect(afterDrift.recall).toBeLessThan(0.4);
  expect(attempt.outcome).toBe('promoted');
  expect(afterRetraining.recall).toBeGreaterThan(0.7);
  expect(afterRetraining.precision).toBeGreaterThan(0.6);
}, 300_000);
