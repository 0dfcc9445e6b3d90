import { expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { Totals } from '../../src/features/state/totals.js';
import { batchOf } from '../support/samples.js';
import { engineWith } from './crash-rig.js';

const [PAYMENTS, BATCH_SIZE, SPAN] = [1_000_000, 10_000, 90 * DAY];

// A transaction's work is a pass over its entities' timelines, so their size bounds that too.
it('keeps a card and a merchant with a million payments under 40 kB each', () => {
  const { features } = engineWith();
  const state = new LocalState([...features.limits.keys()]);
  const batch = batchOf(Array(BATCH_SIZE).fill({ time: 0 }));
  const { entities } = state.load(batch);
  const columns = [entities.card!, entities.merchant!];
  const step = SPAN / PAYMENTS;

  let largest = 0;
  for (let done = 0; done < PAYMENTS; done += BATCH_SIZE) {
    batch.times.forEach((_, row) => (batch.times[row] = (done + row) * step));
    features.replayEntities(batch, entities);
    for (const [entity, { own }] of Object.entries(entities)) {
      largest = Math.max(largest, features.formatOf(entity).sizeOf(own.arena, own.timelines[0]!));
    }
  }
  expect(largest).toBeLessThan(40_000);

  for (const column of columns) {
    const totals = new Totals(27 * DAY + 1);
    column.total(0, [totals], SPAN);
    expect(totals.count).toBe((27 * DAY) / step);
  }
});
