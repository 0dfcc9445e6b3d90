import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Arena } from '../../src/domain/arena.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { EntityFormat } from '../../src/features/state/entity-format.js';
import { EntityTable } from '../../src/features/state/entity-table.js';
import { RecordList } from '../../src/features/state/record-list.js';
import { statePart } from '../../src/features/state/state-part.js';
import {
  addPayment,
  notePlace,
  relocateTimeline,
} from '../../src/features/state/timeline-writing.js';

const limits = { keep: DAY, tile: HOUR, maxEvents: 5 };
const parts = [1, 3].map((width) =>
  statePart([width], {
    width,
    readerFor: () => () => true,
    add: (list, record) => list.insert(list.size, record),
  }),
);
const format = new EntityFormat(limits, parts);

/** Each entity's stored bytes after the steps. */
function play(steps: [number, string][], compacts: boolean) {
  const arena = new Arena();
  const table = new EntityTable(arena, 2);
  steps.forEach(([entity, action], at) => {
    const timeline = table.find(`${entity}`) || table.add(`${entity}`);
    const time = at * HOUR;
    if (action === 'pay') {
      addPayment(arena, timeline, { time, amount: at, secondOfDay: 0 }, limits);
      const part = parts[at % 2];
      part.add(new RecordList().open(arena, timeline, part), Float64Array.of(at, 1, 2));
    } else if (action === 'travel')
      notePlace(arena, timeline, { time, latitude: at, longitude: 1 });
    else if (action === 'evict') {
      format.clear(arena, timeline);
      table.delete(`${entity}`);
    } else if (compacts) {
      const moved = arena.compact();
      table.relocate(moved);
      for (const each of table) relocateTimeline(arena, each, moved);
      expect(arena.heldBytes).toBe(arena.bytes);
    }
  });
  return [...table].map((timeline) => {
    const bytes = Buffer.alloc(format.sizeOf(arena, timeline));
    format.write(arena, timeline, new DataView(bytes.buffer), 0);
    return `${table.idOf(timeline)} ${bytes.toString('hex')}`;
  });
}

it('leaves every entity as it was, whenever the arena is compacted', () => {
  const action = fc.constantFrom(...Array(8).fill('pay'), 'travel', 'evict', 'compact');
  const steps = fc.array(fc.tuple(fc.nat(11), action), { maxLength: 400, size: 'max' });
  const property = fc.property(steps, (all) => {
    expect(play(all, true)).toEqual(play(all, false));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
