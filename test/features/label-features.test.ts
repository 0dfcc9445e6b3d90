import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { labelOfRow } from '../../src/domain/label.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { featureEngine, featuresWith } from '../support/features.js';
import { batchOf } from '../support/samples.js';

const engine = featureEngine({ labelDelay: '2d' });
const onDays = (days: number[], amounts: number[] = []) =>
  batchOf(days.map((day, row) => ({ time: day * DAY, amount: amounts[row] })));

function labelled(batch: ReturnType<typeof batchOf>, row: number, fraud: boolean, delay = 2 * DAY) {
  return { transactionId: batch.ids[row]!, label: labelOfRow(batch, row, fraud, delay), sentAt: 0 };
}

//  day     1    2    3    4    5
//  paid    t0   t1   t2   t3   t4
//  label        F ─────── known      two days later
it('counts a fraud from the time that it was labelled', () => {
  const batch = onDays([1, 2, 3, 4, 5]);
  const features = featuresWith(engine, [labelled(batch, 1, true)], batch);
  expect(features['card.frauds.7d']).toEqual([0, 0, 0, 1, 1]);
  expect(features['card.sinceFraud']).toEqual([NaN, NaN, NaN, 2 * 86_400, 3 * 86_400]);
  expect(features['merchant.fraudShare.7d']).toEqual([0, 0, 0, 0, 0.5]);
});

//  day     1     2        3        9
//  paid    good  stopped  stopped  the payment in hand
it('never takes a stopped payment for legitimate, unless a label or an older plan says so', () => {
  const batch = onDays([1, 2, 3, 9], [10, 500, 500, 10]);
  const names = ['card.matureCount.30d', 'merchant.matureCount.30d', 'card.sinceLegitimate'];
  const last = (excludeStopped: boolean, ...updates: ReturnType<typeof labelled>[]) => {
    const add = [
      ...['card', 'merchant'].map((entity) => ({ kind: 'risk', entity, spans: ['30d'] })),
      { kind: 'fraudRun', entity: 'card', span: '30d' },
      { kind: 'relative', entity: 'card', span: '30d', baseline: 'cleared' },
    ];
    const engine = featureEngine({ set: 'none', add, labelDelay: '2d', excludeStopped });
    const state = new LocalState([...engine.limits.keys()]);
    for (const row of [1, 2]) state.labels.stop(batch, row);
    for (const update of updates) state.labels.apply(update);
    const { values, width } = engine.compute(batch, state.load(batch));
    return [...names, 'card.cleared.amountRatio.30d'].map(
      (name) => values[3 * width + engine.columns.findIndex((column) => column.name === name)],
    );
  };
  const ratio = (usual: number) => Math.fround(10 / usual);
  expect(last(true)).toEqual([1, 1, 8 * 86_400, 1]);
  expect(last(true, labelled(batch, 1, false))).toEqual([2, 2, 7 * 86_400, ratio(255)]);
  expect(last(true, labelled(batch, 1, false, 30 * DAY))).toEqual(last(true));
  expect(last(true, labelled(batch, 1, true))).toEqual([2, 2, 8 * 86_400, 1]);
  expect(last(false)).toEqual([3, 3, 6 * 86_400, ratio(1010 / 3)]);
});

it('counts an early label at once, but never for its own transaction', () => {
  const batch = onDays([1, 2, 3]);
  const features = featuresWith(engine, [labelled(batch, 1, true, 0)], batch);
  expect(features['merchant.frauds.1d']).toEqual([0, 0, 1]);
});

it('goes by the latest label, through repeats, corrections and withdrawals', () => {
  const batch = onDays([1, 2, 3, 9]);
  const frauds = (...updates: Parameters<typeof featuresWith>[1]) =>
    featuresWith(engine, updates, batch)['card.frauds.30d']!.at(-1);
  const [fraud, cleared] = [labelled(batch, 0, true), labelled(batch, 0, false)];
  expect(frauds(fraud, fraud)).toBe(1);
  expect(frauds(fraud, cleared)).toBe(0);
  expect(frauds(cleared, fraud, labelled(batch, 1, true))).toBe(2);
  expect(frauds(fraud, { ...fraud, label: null })).toBe(0);
  expect(frauds({ ...fraud, label: { ...fraud.label, transactionTime: null } })).toBe(0);
});

//  day     1   2   3   4  ...  9
//  label   F   ok  F   F       the run is the two frauds since the last legitimate payment
it('follows the run of frauds back to the last legitimate payment', () => {
  const batch = onDays([1, 2, 3, 4, 9]);
  const features = featuresWith(
    engine,
    [0, 2, 3].map((row) => labelled(batch, row, true)),
    batch,
  );
  for (const entity of ['card', 'merchant']) {
    expect(features[`${entity}.fraudRun`]!.at(-1)).toBe(2);
    expect(features[`${entity}.sinceLegitimate`]!.at(-1)).toBe(7 * 86_400);
    expect(features[`${entity}.sinceFraudRunBegan`]!.at(-1)).toBe(6 * 86_400);
  }
});

it("leaves frauds and unsettled payments out of a card's cleared baseline", () => {
  const batch = onDays([1, 2, 3, 8.5, 9], [10, 30, 500, 460, 100]);
  const features = featuresWith(engine, [labelled(batch, 2, true)], batch);
  const last = (name: string) => features[name]!.at(-1);
  expect(last('card.amountRatio.30d')).toBeCloseTo(100 / 250);
  expect(last('card.cleared.amountRatio.30d')).toBe(100 / 20);
  expect(last('card.cleared.amountDeviation.30d')).toBe((100 - 20) / 10);
  expect(last('card.cleared.trend.1d.30d')).toBe(280 / 20);
  expect(last('card.cleared.unusual.1d.30d')).toBe(1);
  expect(last('card.cleared.peak.7d.30d')).toBe(500 / 20);
});

it("tells a merchant's own run of frauds from those of a stolen card", () => {
  const batch = batchOf([
    { time: 1 * DAY, card: 'stolen', merchant: 'elsewhere' },
    { time: 2 * DAY, card: 'stolen' },
    { time: 3 * DAY, card: 'other' },
    ...[3.5, 4.5, 5.5].map((day) => ({ time: day * DAY, card: 'asking' })),
  ]);
  const labels = [0, 1, 2].map((row) => labelled(batch, row, true));
  const lastThree = (updates: typeof labels) =>
    featuresWith(engine, updates, batch)['merchant.runCardFrauds']!.slice(3);
  expect(lastThree(labels)).toEqual([NaN, 2, 1]);
  expect(lastThree(labels.toReversed())).toEqual([NaN, 2, 1]);
  expect(lastThree([...labels, labelled(batch, 0, false, 2.1 * DAY)])).toEqual([NaN, 1, 1]);
});

it('equals a brute-force count, whatever the delays of the labels', () => {
  const payment = fc.record({ hour: fc.nat(400), fraud: fc.boolean(), delay: fc.nat(120) });
  const property = fc.property(fc.array(payment, { minLength: 1, maxLength: 60 }), (drawn) => {
    const rows = drawn.toSorted((a, b) => a.hour - b.hour);
    const batch = batchOf(rows.map(({ hour }) => ({ time: hour * HOUR })));
    const labels = rows.map(({ fraud, delay }, row) => labelled(batch, row, fraud, delay * HOUR));
    const known = (now: number) =>
      rows.filter(
        ({ hour, fraud, delay }) =>
          fraud && hour + delay <= now && hour < now && hour > now - 9 * 24,
      );
    expect(featuresWith(engine, labels, batch)['card.frauds.7d']).toEqual(
      rows.map(({ hour }) => known(hour).length),
    );
  });
  fc.assert(property, { seed: 3 });
});

it('dates a run from its first fraud when all its labels came early', () => {
  const batch = onDays([1, 1.5, 2]);
  const features = featuresWith(
    engine,
    [0, 1].map((row) => labelled(batch, row, true, HOUR)),
    batch,
  );
  expect(features['card.sinceFraudRunBegan']!.at(-1)).toBe(86_400);
});

it("gives the amount of a merchant's last fraud once its label is known", () => {
  const batch = batchOf([
    { id: 'fraud', time: 1000, amount: 300 },
    { time: 3 * DAY, amount: 20 },
    { time: 8 * DAY, amount: 20 },
  ]);
  const label = {
    transactionId: 'fraud',
    fraud: true,
    labelledAt: 7 * DAY,
    transactionTime: 1000,
    entities: { merchant: 'm' },
  };
  const engine = featureEngine({
    set: 'none',
    add: [{ kind: 'fraudRun', entity: 'merchant', span: '30d', amount: true }],
  });
  const features = featuresWith(engine, [{ transactionId: 'fraud', label, sentAt: 0 }], batch);
  expect(features['merchant.lastFraudAmount']).toEqual([NaN, NaN, 300]);
});
