/** Every kind of feature with state of its own has a row in `kinds`, and so passes all of this. */
import { describe, expect, it } from 'vitest';
import { HOUR, MINUTE, SECOND } from '../../../src/domain/duration.js';
import { Random } from '../../../src/domain/random.js';
import { categoryCode } from '../../../src/features/category-code.js';
import { batchOf, engineFor, Entities, type Payment } from './conformance.js';

/** A payment's features, worked out afresh from all that arrived before it. */
type Reference = (payment: Payment, arrived: Payment[]) => number[];

function earlier(payment: Payment, arrived: Payment[], entity: (keyof Payment)[], span = Infinity) {
  return arrived.filter(
    (other) =>
      entity.every((name) => other[name] === payment[name]) &&
      other.time <= payment.time &&
      other.time > payment.time - span,
  );
}

function lastThree(payment: Payment, arrived: Payment[]) {
  const last = earlier(payment, arrived, ['card'], HOUR).sort(
    (a, b) => b.time - a.time || b.amount - a.amount,
  );
  return [last[0], last[1], last[2]];
}

function statistics(values: number[]) {
  const count = values.length;
  if (count === 0) return [0, 0, NaN, NaN, NaN, NaN];
  const sum = values.reduce((total, value) => total + value, 0);
  const variance = values.reduce((total, value) => total + (value - sum / count) ** 2, 0) / count;
  return [count, sum, sum / count, Math.sqrt(variance), Math.min(...values), Math.max(...values)];
}

const distinct = (values: unknown[]) => new Set(values.filter((value) => value !== null)).size;
const stats = ['count', 'sum', 'mean', 'spread', 'min', 'max'];
const spans = [5 * MINUTE, 2 * HOUR];

const kinds: Record<string, [declaration: object, reference: Reference]> = {
  'a shared window up to the payment': [
    { kind: 'window', entity: 'merchant', spans: ['5m', '2h'], stats },
    (payment, arrived) =>
      spans.flatMap((span) =>
        statistics(
          [...earlier(payment, arrived, ['merchant'], span), payment].map(({ amount }) => amount),
        ),
      ),
  ],
  'a filtered window of another number, without the payment': [
    {
      kind: 'window',
      entity: 'card',
      spans: ['2h'],
      stats,
      of: 'items',
      name: 'declined',
      where: 'tx.status == "declined" && tx.amount < 60',
      current: false,
    },
    (payment, arrived) =>
      statistics(
        earlier(payment, arrived, ['card'], 2 * HOUR)
          .filter(({ status, amount, items }) => status === 'declined' && amount < 60 && items >= 0)
          .map(({ items }) => items),
      ),
  ],
  'a distinct count': [
    {
      kind: 'window',
      entity: 'device',
      spans: ['5m', '2h'],
      stats: ['distinct', 'count'],
      of: 'card',
    },
    (payment, arrived) =>
      spans.flatMap((span) => {
        const cards = [...earlier(payment, arrived, ['device'], span), payment].map(
          ({ card }) => card,
        );
        return payment.device === null ? [NaN, NaN] : [distinct(cards), cards.length];
      }),
  ],
  'a filtered distinct count of a category as the entity': [
    {
      kind: 'window',
      entity: 'status',
      spans: ['5m'],
      stats: ['distinct'],
      of: 'device',
      name: 'small',
      where: 'tx.amount < 30',
    },
    (payment, arrived) => {
      const all = [...earlier(payment, arrived, ['status'], 5 * MINUTE), payment];
      const devices = all.filter(({ amount }) => amount < 30).map(({ device }) => device);
      return [payment.status === null ? NaN : distinct(devices)];
    },
  ],
  'a window of a pair': [
    { kind: 'window', entity: ['card', 'merchant'], spans: ['2h'], stats: ['count'] },
    (payment, arrived) => [earlier(payment, arrived, ['card', 'merchant'], 2 * HOUR).length + 1],
  ],
  firstSeen: [
    { kind: 'firstSeen', entity: ['merchant', 'device'], span: '40m' },
    (payment, arrived) => {
      if (payment.device === null) return [NaN, NaN];
      const seen = earlier(payment, arrived, ['merchant', 'device']).map(({ time }) => time);
      const recent = seen.filter((time) => time > payment.time - 40 * MINUTE);
      let first = payment.time;
      for (const time of seen.sort((a, b) => b - a)) if (first - time < 40 * MINUTE) first = time;
      return [Number(recent.length === 0), Math.min(40 * MINUTE, payment.time - first) / SECOND];
    },
  ],
  lags: [
    { kind: 'lags', entity: 'card', count: 3, of: ['amount', 'gap', 'status'], span: '1h' },
    (payment, arrived) =>
      lastThree(payment, arrived).flatMap((lag) =>
        lag
          ? [
              lag.amount,
              (payment.time - lag.time) / SECOND,
              lag.status ? categoryCode(lag.status) : NaN,
            ]
          : [NaN, NaN, NaN],
      ),
  ],
  'lags that the timeline holds': [
    { kind: 'lags', entity: 'card', count: 3, of: ['gap', 'amount'], span: '1h' },
    (payment, arrived) =>
      lastThree(payment, arrived).flatMap((lag) =>
        lag ? [(payment.time - lag.time) / SECOND, lag.amount] : [NaN, NaN],
      ),
  ],
};

/** Half a day of payments in the order of arrival. Whole minutes make ties, and windows' edges. */
function traffic(seed: number, maxDelay: number): Payment[] {
  const random = new Random(seed);
  const pick = <T>(...options: T[]) => options[random.below(options.length)]!;
  return Array.from({ length: 720 }, (_, row) => ({
    time: 1e12 + (row - random.below(maxDelay / MINUTE + 1)) * MINUTE - pick(0, 0, MINUTE, 1, 999),
    amount: random.below(100) - 10 + row / 1024,
    card: `c${random.below(8)}`,
    merchant: `m${random.below(4)}`,
    device: pick('d1', 'd2', 'd3', 'd4', null),
    items: pick(1, 2, 7, NaN),
    status: pick('declined', 'approved', null),
  }));
}

function differences(actual: number[][], expected: number[][]) {
  const agree = (a: number, b: number) =>
    Object.is(a, b) || Math.abs(a - b) <= 1e-5 * Math.abs(b) + 1e-5;
  return expected
    .map((values, row) => ({ row, actual: actual[row]!, expected: values }))
    .filter(
      ({ actual, expected }) =>
        actual.length !== expected.length || expected.some((value, i) => !agree(actual[i]!, value)),
    )
    .slice(0, 3);
}

describe.each(Object.entries(kinds))('%s', (_, [declaration, reference]) => {
  const engine = engineFor(declaration);
  const expectedOf = (payments: Payment[]) =>
    payments.map((payment, row) => reference(payment, payments.slice(0, row)));
  const late = traffic(2, 55 * MINUTE);
  const [before, after] = [batchOf(late.slice(0, 500)), batchOf(late.slice(500))];
  const expected = expectedOf(late);

  it('equals brute force in order', () => {
    const payments = traffic(1, 0).sort((a, b) => a.time - b.time);
    const actual = new Entities(engine).compute(batchOf(payments));
    expect(differences(actual, expectedOf(payments))).toEqual([]);
  });

  it('equals brute force out of order', () => {
    expect(differences(new Entities(engine).compute(batchOf(late)), expected)).toEqual([]);
  });

  it('goes on to the bit after it is saved and restored', () => {
    const running = new Entities(engine);
    running.compute(before);
    const restored = new Entities(engine).read('restore', running.write());
    expect(restored.compute(after)).toEqual(running.compute(after));
  });

  it.each([[[0, 1, 2, 3]], [[3, 1, 0, 2]]])('merges deltas in the order %j', (order) => {
    const merged = new Entities(engine);
    for (const part of order) {
      const isInPart = (row: number) => (row % 2) + 2 * Number(row > 470) === part;
      merged.read('merge', new Entities(engine).replay(before, isInPart).write());
    }
    expect(differences(merged.compute(after), expected.slice(500))).toEqual([]);
  });

  it("adds a peer's payments to its own", () => {
    const peer = new Entities(engine).replay(before, (row) => row % 3 > 0);
    const own = new Entities(engine, peer).replay(before, (row) => row % 3 === 0);
    expect(differences(own.compute(after), expected.slice(500))).toEqual([]);
  });

  it('gives all its memory back when cleared', () => {
    const entities = new Entities(engine);
    entities.compute(batchOf(late));
    entities.clear().compute(batchOf(late));
    const { bytes } = entities.arena;
    expect(differences(entities.clear().compute(batchOf(late)), expected)).toEqual([]);
    expect(entities.arena.bytes).toBe(bytes);
  });

  it('refuses a stored value that is cut short', () => {
    const [key, { buffer }] = [...new Entities(engine).replay(before).write()].at(-1)!;
    for (const length of [0, 1, 9, buffer.byteLength - 1]) {
      const cut = new Map([[key, new DataView(buffer, 0, length)]]);
      expect(() => new Entities(engine).read('restore', cut)).toThrow(/cut short/);
      expect(() => new Entities(engine).read('merge', cut)).toThrow(/cut short/);
    }
  });

  it('is not blinded by one payment dated years ahead', () => {
    const stray = {
      ...late[300]!,
      device: 'd1',
      status: 'declined',
      amount: 1,
      items: 1,
      time: 2e12,
    };
    const actual = new Entities(engine).compute(batchOf(late.toSpliced(300, 0, stray)));
    expect(differences(actual.toSpliced(300, 1), expected)).toEqual([]);
  });

  it('puts each column into words', () => {
    for (const values of [expected[0]!, expected[600]!]) {
      engine.columns.forEach(({ name }, column) => {
        const words = engine.describerOf(name)!(values[column]!).text;
        expect(words).toMatch(/this (card|merchant|device|status)/);
        expect(words).not.toMatch(/NaN|undefined/);
      });
    }
  });
});
