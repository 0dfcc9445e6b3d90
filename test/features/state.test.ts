import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Arena, NONE } from '../../src/domain/arena.js';
import { hashIds } from '../../src/domain/id-table.js';
import { EntityColumn } from '../../src/features/state/entity-column.js';
import { EntityTable } from '../../src/features/state/entity-table.js';
import { rowsByTimeline } from '../../src/features/state/row-order.js';
import { addPayment, newTimeline } from '../../src/features/state/timeline-writing.js';
import { TimelineWindow, TimelineWindows } from '../../src/features/state/timeline-windows.js';

const TILE = 10;
const seeded = { seed: 1, numRuns: 60 };

describe('timelines that share an arena', () => {
  const payment = fc.record({ owner: fc.nat(2), time: fc.nat(999), amount: fc.nat(500) });

  it.each([0, 5, 500])('total whole tiles exactly, with %i payments held singly', (maxEvents) => {
    const endOf = (time) => Math.floor(time / TILE) * TILE - 1;
    const check = (payments, lastTile, spans) => {
      const arena = new Arena();
      const timelines = Int32Array.from([0, 1, 2], () => newTimeline(arena));
      const limits = { keep: Infinity, tile: TILE, maxEvents };
      for (const { owner, ...rest } of payments) {
        addPayment(arena, timelines[owner], { ...rest, secondOfDay: 0 }, limits);
      }

      for (const row of timelines.keys()) {
        const windows = spans.map(([length, delay]) => new TimelineWindow(length * TILE, delay));
        const time = (lastTile + 0.5) * TILE;
        new TimelineWindows(windows, endOf).moveTo(new EntityColumn({ arena, timelines }), {
          row,
          time,
        });
        for (const window of windows) {
          const expected = new TimelineWindow(window.length, window.delay);
          const end = endOf(time - window.delay);
          for (const { owner, time, amount } of payments) {
            if (owner === row && time <= end && time > end - window.length) expected.add(amount);
          }
          expect(window).toEqual(expected);
        }
      }
    };
    const payments = fc.array(payment, { maxLength: 400, size: 'max' });
    // Windows that overlap, adjoin and lie apart, by whole tiles or not.
    const delay = fc.constantFrom(0, 7 * TILE, 7.8 * TILE, 20 * TILE);
    const spans = fc.array(fc.tuple(fc.constantFrom(1, 7, 20, 90), delay), { minLength: 1 });
    fc.assert(fc.property(payments, fc.nat(100), spans, check), seeded);
  });
});

it('finds each id in a table that has grown, and tells apart ids of one hash', () => {
  const table = new EntityTable(new Arena());
  const ids = Array.from({ length: 3000 }, (_, at) => `${'é😀'.repeat(at % 5)}${at}`);
  const added = ids.map((id) => table.add(id));
  expect([...table.findAll(hashIds([...ids, null, 'other']))]).toEqual([...added, NONE, NONE]);
  expect(added.map((timeline) => table.idOf(timeline))).toEqual(ids);

  const twins = [table.add('one', 7), table.add('two', 7)];
  expect(['one', 'two', 'six'].map((id) => table.find(id, 7))).toEqual([...twins, NONE]);
});

it("orders every row once, and keeps the order of each timeline's rows", () => {
  const address = fc.oneof(fc.nat(20), fc.nat(2 ** 30));
  const check = (addresses) => {
    const rows = [...rowsByTimeline(Int32Array.from(addresses))];
    const byAddress = (one, other) => addresses[one] - addresses[other];
    expect(rows.sort(byAddress)).toEqual([...addresses.keys()].sort(byAddress));
  };
  fc.assert(fc.property(fc.array(address, { maxLength: 200, size: 'max' }), check), seeded);
});
