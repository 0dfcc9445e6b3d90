import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Arena } from '../../src/domain/arena.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { EntityFormat } from '../../src/features/state/entity-format.js';
import { addPayment, newTimeline } from '../../src/features/state/timeline-writing.js';

const limits = { keep: 30 * DAY, tile: HOUR, maxEvents: 0 };
const format = new EntityFormat(limits);

it('merges the tiles of several workers into those that one would have made', () => {
  const payment = fc.record({ hour: fc.nat(60), amount: fc.nat(100), worker: fc.nat(3) });
  const property = fc.property(fc.array(payment, { maxLength: 120, size: 'max' }), (payments) => {
    const arena = new Arena();
    const [whole, merged, ...parts] = Array.from({ length: 6 }, () => newTimeline(arena));
    const bytesOf = (timeline: number) => {
      const view = new DataView(new ArrayBuffer(format.sizeOf(arena, timeline)));
      format.write(arena, timeline, view, 0);
      return view;
    };
    for (const { hour, amount, worker } of payments) {
      for (const timeline of [whole, parts[worker]])
        addPayment(arena, timeline, { time: hour * HOUR, amount, secondOfDay: 0 }, limits);
    }
    for (const view of parts.map(bytesOf)) format.merge(arena, merged, view, 0, view.byteLength);
    expect(Buffer.from(bytesOf(merged).buffer)).toEqual(Buffer.from(bytesOf(whole).buffer));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
