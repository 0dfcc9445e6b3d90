import fc from 'fast-check';
import { expect, it } from 'vitest';
import { KeyList } from '../../src/ports/key-list.js';

it('gives back any keys, however they were added and joined', () => {
  const keys = fc.array(fc.oneof(fc.string(), fc.string({ unit: 'binary' })));
  const property = fc.property(
    keys,
    keys,
    fc.constantFrom('card:', 'carte é:'),
    (texts, ids, prefix) => {
      const ofBytes = new KeyList();
      for (const id of ids) {
        const bytes = Buffer.from(`..${id}.`);
        if (!ofBytes.addAscii(prefix, bytes, 2, bytes.length - 1)) ofBytes.add(prefix + id);
      }
      const all = KeyList.concat([KeyList.of(texts), new KeyList(), ofBytes]);
      const expected = [...texts, ...ids.map((id) => prefix + id)];
      expect([...all]).toEqual(expected);
      expect([all.length, all.byteLength]).toEqual([
        expected.length,
        Buffer.byteLength(expected.join('')),
      ]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});
