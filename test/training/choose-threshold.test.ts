import { expect, it } from 'vitest';
import { flagAlerts } from '../../src/policy/threshold.js';
import { chooseThreshold } from '../../src/training/choose-threshold.js';

const scores = Float32Array.of(1, 0.7, 0.7, 0.2, 0.1);
const labels = [1, 1, 0, 0, 0];
const amounts = [100, 30, 500, 500, 500];

it.each([
  [{ kind: 'bestF1' }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'bestF1' }, [1, 1, 9, 9, 9], [1, 0, 0, 0, 0]],
  [{ kind: 'alertRate', rate: 0.6 }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'alertRate', rate: 0.5 }, null, [1, 0, 0, 0, 0]],
  [{ kind: 'alertRate', rate: 0.5 }, [1, 1, 1, 1, 9], [1, 1, 1, 1, 0]],
  [{ kind: 'alertRate', rate: 0.1 }, null, [0, 0, 0, 0, 0]],
  [{ kind: 'precision', precision: 0.9 }, null, [1, 0, 0, 0, 0]],
  [{ kind: 'precision', precision: 0.4 }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'precision', precision: 0.4 }, [1, 1, 9, 9, 9], [1, 0, 0, 0, 0]],
  [{ kind: 'recall', recall: 0.5 }, null, [1, 0, 0, 0, 0]],
  [{ kind: 'recall', recall: 1 }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'cost', review: 10 }, null, [1, 1, 1, 0, 0]],
  [{ kind: 'cost', review: 10 }, [1, 1, 9, 9, 9], [1, 0, 0, 0, 0]],
  [{ kind: 'cost', review: 20 }, null, [1, 0, 0, 0, 0]],
  [{ kind: 'cost', review: 200 }, null, [0, 0, 0, 0, 0]],
])('meets the goal %j with weights %j', (goal, weights, alerts) => {
  const threshold = { goal, score: chooseThreshold(goal, scores, { labels, weights, amounts }) };
  expect([...flagAlerts({ threshold }, { scores })]).toEqual(alerts);
});

it('names the best precision there is when the one asked for is out of reach', () => {
  const truth = { labels: [0, 1, 0, 0, 0], amounts };
  expect(() => chooseThreshold({ kind: 'precision', precision: 0.9 }, scores, truth)).toThrow(
    /the best is 0.333.*model.threshold.precision/,
  );
});
