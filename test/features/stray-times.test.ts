import { expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/domain/duration.js';
import { computeFeatures } from '../support/features.js';
import { batchOf } from '../support/samples.js';

const rows = Array.from({ length: 400 }, (_, at) => ({
  time: at * 17 * MINUTE + (at % 7) * MINUTE,
}));
const AT = 220;

it.each([23 * HOUR, 15_000 * DAY])(
  'changes no later bucket or window for a time %i ms ahead',
  (ahead) => {
    const stray = { time: rows[AT].time + ahead };
    const after = (given: typeof rows) => {
      const features = computeFeatures({}, batchOf(given));
      const names = Object.keys(features).filter((name) => /bucket|\.count\./i.test(name));
      expect(names.length).toBeGreaterThan(3);
      // Up to the stray's own time, from which windows rightly count it.
      return names.map((name) => features[name].slice(AT - rows.length).slice(0, 70));
    };
    expect(after(rows.toSpliced(AT, 0, stray))).toEqual(after(rows));
  },
);
