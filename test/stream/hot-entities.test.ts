import { expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { encodeEntity } from '../../src/stream/state/stored-values.js';
import { batchOf } from '../support/samples.js';
import { engineWith } from './crash-rig.js';

const [PAYMENTS, BATCH_SIZE, SPAN] = [1_000_000, 10_000, 90 * DAY];

// A transaction's work is a pass over its entities' timelines, so their size bounds that too.
it('keeps a card and a merchant with a million payments under 40 kB each', () => {
  const { features } = engineWith();
  const state = new LocalState([...features.limits.keys()]);
  const batch = batchOf(Array(BATCH_SIZE).fill({ time: 0 }));
  const { entities } = state.load(batch);
  const timelines = [entities.card![0]!.own, entities.merchant![0]!.own];
  const step = SPAN / PAYMENTS;

  let largest = 0;
  for (let done = 0; done < PAYMENTS; done += BATCH_SIZE) {
    batch.times.forEach((_, row) => (batch.times[row] = (done + row) * step));
    features.replayEntities(batch, entities);
    for (const own of timelines) {
      const stored = encodeEntity({ own, aloneAmong: 0 }, { generation: 0, applied: done });
      largest = Math.max(largest, stored.length);
    }
  }
  expect(largest).toBeLessThan(40_000);

  for (const timeline of timelines) {
    const totals = { count: 0, sum: 0, squares: 0 };
    timeline.addUp(totals, SPAN - 27 * DAY - 1, SPAN);
    expect(totals.count).toBe((27 * DAY) / step);
  }
});
