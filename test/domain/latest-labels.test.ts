import { expect, it } from 'vitest';
import { LatestLabels } from '../../src/domain/latest-labels.js';
import { Random } from '../../src/domain/random.js';

function update(transactionId: string, fraud: boolean, labelledAt: number, more = {}) {
  const label = { transactionId, fraud, labelledAt, transactionTime: null, entities: {}, ...more };
  return { transactionId, label, sentAt: labelledAt };
}

it('takes the latest verdict by labelledAt, in whatever order they arrive', () => {
  const random = new Random(1);
  const [labels, expected] = [new LatestLabels(), new Map<string, [number, boolean]>()];
  for (let step = 0; step < 20_000; step++) {
    const [id, fraud, time] = [`t${random.below(4000)}`, random.below(2) === 1, random.below(50)];
    if (random.below(10) === 0) {
      labels.apply({ transactionId: id, label: null, sentAt: 0 });
      expected.delete(id);
      continue;
    }
    labels.apply(update(id, fraud, time));
    if (time >= (expected.get(id)?.[0] ?? 0)) expected.set(id, [time, fraud]);
  }
  const latest = [...expected.keys()].map((id) => [
    labels.latest(id)!.labelledAt,
    labels.isFraud(id),
  ]);
  expect(latest).toEqual([...expected.values()]);
  expect(labels.size).toBe(expected.size);
});

it('lets a bare label that agrees change nothing', () => {
  const labels = new LatestLabels();
  const whole = update('t', true, 5, { transactionTime: 1, entities: { card: 'c' } });
  expect(labels.apply(whole)).toBe('changed');
  expect(labels.apply(update('t', true, 9))).toBe('unchanged');
  expect(labels.apply(update('t', false, 7))).toBe('stale');
  expect(labels.fraudLabel('t')).toEqual(whole.label);
});

it('forgets old verdicts of both kinds, and no recent one', () => {
  const labels = new LatestLabels();
  for (let time = 0; time < 100; time++) {
    labels.apply(update(`t${time}`, time % 2 === 0, time));
    labels.forgetSentBefore(time - 10);
  }
  expect([50, 51, 90, 91].map((time) => labels.isFraud(`t${time}`))).toEqual([
    undefined,
    undefined,
    true,
    false,
  ]);
});
