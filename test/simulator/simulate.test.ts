import { describe, expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import { simulate } from '../../src/simulator/simulate.js';
import { rowsOf } from '../adapters/files/fixtures.js';

const small = { seed: 1, days: 5, cards: 50 };
const share = (rows, test) => rows.filter(test).length / rows.length;

describe('the simulator', () => {
  it('gives the same payments for the same seed, and others for another', async () => {
    const rows = await rowsOf(simulate(small));
    const others = await rowsOf(simulate({ ...small, seed: 2 }));
    expect(await rowsOf(simulate(small))).toEqual(rows);
    expect(others[0].time).not.toBe(rows[0].time);
    expect(others[0].id).not.toBe(rows[0].id);
  });

  it('continues a shorter simulation', async () => {
    const rows = await rowsOf(simulate(small));
    expect((await rowsOf(simulate({ ...small, days: 8 }))).slice(0, rows.length)).toEqual(rows);
  });

  it('gives as many rows as it says, in time order, each with its own id', async () => {
    const dataset = simulate({ seed: 3, days: 2, cards: 2000, start: 100 * DAY });
    const rows = await rowsOf(dataset);
    expect(dataset).toMatchObject({
      size: rows.length,
      firstTime: rows[0].time,
      lastTime: rows.at(-1).time,
    });
    expect(
      rows.every((row, at) => row.position === at && row.time >= (rows[at - 1]?.time ?? 100 * DAY)),
    ).toBe(true);
    expect(dataset.lastTime).toBeLessThan(102 * DAY);
    expect(new Set(rows.map((row) => row.id)).size).toBe(rows.length);
  });

  it('has about 1% fraud, which no limit on the amount separates', async () => {
    const rows = await rowsOf(simulate({ seed: 4, days: 30, cards: 400 }));
    const isFraud = (row) => row.label === 1;
    expect(rows.length / 30 / 400).toBeCloseTo(2.5, 0);
    expect(share(rows, isFraud)).toBeCloseTo(0.01, 2);
    for (const limit of [50, 100, 150, 200, 300]) {
      const isLarge = (row) => row.amount > limit;
      const precision = share(rows.filter(isLarge), isFraud);
      expect(Math.min(precision, share(rows.filter(isFraud), isLarge))).toBeLessThan(0.6);
    }
  });

  it('turns most fraud into false refunds from the drift day', async () => {
    const rows = await rowsOf(simulate({ seed: 5, days: 30, cards: 400, start: 0, driftDay: 15 }));
    const frauds = rows.filter((row) => row.label === 1);
    const isRefund = (row) => row.amount < 0;
    expect(
      share(
        frauds.filter((row) => row.time < 15 * DAY),
        isRefund,
      ),
    ).toBe(0);
    expect(
      share(
        frauds.filter((row) => row.time >= 15 * DAY),
        isRefund,
      ),
    ).toBeGreaterThan(0.6);
  });

  it('names an option that makes no sense', () => {
    expect(() => simulate({ ...small, cards: 0 })).toThrow(/cards/);
  });
});
