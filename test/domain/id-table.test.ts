import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Arena, NONE } from '../../src/domain/arena.js';
import { IdTable } from '../../src/domain/id-table.js';

const ids = [...Array(200).keys()].map(String);
ids.push('', 'é💳', '\ud800', 'x'.repeat(200_000), 'costarring', 'liquid');

it('holds what a Map would, as ids come and go, and gives all their memory back', () => {
  const step = fc.oneof(
    { arbitrary: fc.constantFrom(...ids), weight: 50 },
    fc.integer({ min: 2, max: 5 }),
  );
  const property = fc.property(fc.array(step, { maxLength: 600, size: 'max' }), (steps) => {
    const arena = new Arena();
    const emptyBytes = arena.bytes;
    const table = new IdTable(arena, 2, 1);
    const expected = new Map<string, number>();
    const removeWhere = (isToGo) =>
      table.takeOutWhere(isToGo).forEach((record) => table.giveBack(record));
    for (const each of steps) {
      if (typeof each === 'number') {
        removeWhere((record) => record % each === 0);
        for (const [id, record] of expected) if (record % each === 0) expected.delete(id);
      } else if (expected.delete(each)) table.delete(each);
      else expected.set(each, table.add(each));
    }

    expect(ids.map((id) => table.find(id))).toEqual(ids.map((id) => expected.get(id) ?? NONE));
    expect(new Map([...table].map((record) => [table.idOf(record), record]))).toEqual(expected);
    removeWhere(() => true);
    expect([table.size, arena.bytes]).toEqual([0, emptyBytes]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
