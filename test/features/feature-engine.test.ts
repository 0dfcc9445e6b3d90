import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { sliceBatch } from '../../src/domain/batch.js';
import { DAY, HOUR, MINUTE } from '../../src/domain/duration.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { batchOf, defaultFields, type Row } from '../support/samples.js';
import { computeFeatures, featureEngine } from '../support/features.js';

const atHour = (hour: number, rest: Partial<Row> = {}) => ({ time: hour * HOUR, ...rest });

describe('windows', () => {
  //  hour    0    1    2   ...  24   25
  //  spend        10   30            5      the 1d window at hour 25 is (1, 25]
  it('drops spending that has left the window', () => {
    const rows = [atHour(1, { amount: 10 }), atHour(2, { amount: 30 }), atHour(25, { amount: 5 })];
    const features = computeFeatures({}, batchOf(rows));
    expect(features['card.count.1d']).toEqual([1, 2, 2]);
    expect(features['card.sum.1d']).toEqual([10, 40, 35]);
    expect(features['card.mean.1d']).toEqual([10, 20, 17.5]);
    expect(features['card.spread.1d']).toEqual([0, 10, 12.5]);
    expect(features['card.sinceLast']).toEqual([NaN, 3600, 23 * 3600]);
  });

  //  hour   0.2  0.8 | 1.1  1.9 | 2.0      a merchant's window ends with the last whole tile
  it("counts a merchant's payments once their tile has ended", () => {
    const features = computeFeatures(
      {},
      batchOf([0.2, 0.8, 1.1, 1.9, 2].map((hour) => atHour(hour))),
    );
    expect(features['merchant.count.1d']).toEqual([0, 0, 2, 2, 4]);
  });

  it('leaves the features of a missing entity missing', () => {
    const features = computeFeatures(
      {},
      batchOf([atHour(1, { card: null }), atHour(2, { card: null })]),
    );
    expect(features['card.count.1d']).toEqual([NaN, NaN]);
    expect(features['merchant.count.1d']).toEqual([0, 1]);
  });

  it('keeps the totals of a hot card whose oldest payments have folded into tiles', () => {
    const rows = Array.from({ length: 300 }, (_, minute) => ({ time: minute * MINUTE, amount: 2 }));
    const features = computeFeatures({ maxEvents: 10 }, batchOf(rows));
    expect(features['card.count.1d']!.at(-1)).toBe(300);
    expect(features['card.sum.1d']!.at(-1)).toBe(600);
  });

  const untidyStream = fc
    .array(
      fc.record({
        step: fc.integer({ min: 0, max: 12 }),
        late: fc.integer({ min: 0, max: 3 }),
        amount: fc.integer({ min: -50, max: 500 }),
        card: fc.constantFrom('a', 'b'),
        merchant: fc.constantFrom('x', 'y'),
      }),
      { minLength: 1, maxLength: 120, size: 'max' },
    )
    .map((steps) => {
      let clock = DAY;
      return steps.map(({ step, late, ...rest }) => ({
        ...rest,
        time: (clock += step * 20 * MINUTE) - late * 20 * MINUTE,
      }));
    });

  it('equal a brute-force count of their definition, on streams out of order', () => {
    const add = ['card', 'merchant'].map((entity) => ({
      kind: 'window',
      entity,
      spans: ['2h', '1d'],
    }));
    const property = fc.property(untidyStream, (rows) => {
      const features = computeFeatures({ set: 'none', add }, batchOf(rows));
      for (const [entity, span, length] of [
        ['card', '2h', 2 * HOUR],
        ['card', '1d', DAY],
        ['merchant', '2h', 2 * HOUR],
        ['merchant', '1d', DAY],
      ] as const) {
        const windows = rows.map((row, index) => {
          const end = entity === 'card' ? row.time : Math.floor(row.time / HOUR) * HOUR - 1;
          const seen = rows.slice(0, index + 1).filter((other) => other[entity] === row[entity]);
          return seen.filter(({ time }) => time > end - length && time <= end);
        });
        expect(features[`${entity}.count.${span}`]).toEqual(windows.map(({ length }) => length));
        expect(features[`${entity}.sum.${span}`]).toEqual(
          windows.map((window) => window.reduce((sum, { amount }) => sum + amount, 0)),
        );
      }
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('do not depend on where the batches fall', () => {
    const property = fc.property(untidyStream, fc.nat(), (rows, cut) => {
      const batch = batchOf(rows);
      const at = cut % batch.size;
      const halves = [sliceBatch(batch, 0, at), sliceBatch(batch, at, batch.size)];
      expect(computeFeatures({ maxEvents: 8 }, ...halves)).toEqual(
        computeFeatures({ maxEvents: 8 }, batch),
      );
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });
});

describe('time-of-day buckets', () => {
  //  day 0   payments at 20:00, 21:00, 22:00 and 23:00 put every edge in the evening
  //  day 1   00:30 is within the lateness; 13:00 comes after day 0 has closed
  it("use the bundle's edges until a day has closed, and the traffic's after", () => {
    const rows = [20, 21, 22, 23, 24.5, 24 + 13, 24 + 21.5].map((hour) => atHour(hour));
    expect(computeFeatures({}, batchOf(rows))['time.bucket']).toEqual([3, 3, 3, 3, 0, 0, 2]);
  });

  it('follow the time zone through a change of the clocks', () => {
    const times = [Date.UTC(2018, 2, 24, 12), Date.UTC(2018, 2, 25, 12)];
    const features = computeFeatures(
      { timeZone: 'Europe/Paris' },
      batchOf(times.map((time) => ({ time }))),
    );
    expect(features['time.hour']).toEqual([13, 14]);
  });

  it("give the share of the card's earlier payments in the same bucket", () => {
    const features = computeFeatures({}, batchOf([1, 2, 7, 8].map((hour) => atHour(hour))));
    expect(features['card.bucketShare.30d']).toEqual([NaN, 1, 0, Math.fround(1 / 3)]);
  });
});

describe('declarations', () => {
  it.each([
    [
      { add: [{ kind: 'window', entity: 'device', spans: ['1d'] }] },
      /"device", which is not among/,
    ],
    [
      { add: [{ kind: 'window', entity: 'card', spans: ['1d'] }] },
      /card.count.1d is declared twice/,
    ],
    [{ add: [{ kind: 'risk', entity: 'merchant', spans: ['90m'] }] }, /whole number of tiles/],
    [{ set: 'none' }, /no features/],
  ])('are refused when they cannot work: %j', (settings, message) => {
    expect(() => featureEngine(settings, defaultFields)).toThrow(message);
  });

  it('need no entity', () => {
    const { columns } = featureEngine({}, fieldMapping.parse({ entities: {}, numbers: ['V1'] }));
    expect(columns.map(({ name }) => name)).toEqual(['amount', 'V1', 'time.bucket', 'time.hour']);
  });
});
