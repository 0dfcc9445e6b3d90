import { expect, it } from 'vitest';
import { flagAlerts } from '../../src/policy/threshold.js';
import { chooseThreshold } from '../../src/training/choose-threshold.js';

const scores = Float32Array.of(1, 0.7, 0.7, 0.2, 0.1);
const labels = [1, 1, 0, 0, 0];

it.each([
  [{ kind: 'bestF1' }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'bestF1' }, [1, 1, 9, 9, 9], [1, 0, 0, 0, 0]],
  [{ kind: 'alertRate', rate: 0.6 }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'alertRate', rate: 0.5 }, null, [1, 0, 0, 0, 0]],
  [{ kind: 'alertRate', rate: 0.5 }, [1, 1, 1, 1, 9], [1, 1, 1, 1, 0]],
  [{ kind: 'alertRate', rate: 0.1 }, null, [0, 0, 0, 0, 0]],
])('meets the goal %j with weights %j', (goal, weights, alerts) => {
  const threshold = { goal, score: chooseThreshold(goal, scores, { labels, weights }) };
  expect([...flagAlerts({ threshold }, { scores })]).toEqual(alerts);
});
