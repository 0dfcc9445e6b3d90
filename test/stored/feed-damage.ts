/** Feeds damaged bytes to every decoder, and prints how many each took and how many it refused. */
import fc from 'fast-check';
import { FraudlineError } from '../../src/domain/errors.js';
import { decoders } from './decoders.js';

const hex = (digits: string) => Uint8Array.from(Buffer.from(digits, 'hex'));

/** Counts and lengths that would exhaust any heap, NaN, and JSON's largest numbers. */
const menaces = ['feffffff07', 'feffffffffffffff7f', 'ffffffff', 'ffffff7f', '000000000000f87f']
  .map(hex)
  .concat(['9e99', '999999999'].map((text) => Uint8Array.from(Buffer.from(text))));

function damaged(sample: Buffer) {
  // Headers come first, and would seldom be hit in a long sample.
  const place = fc.oneof(fc.nat(Math.min(sample.length, 64)), fc.nat(sample.length));
  const digit = fc.integer({ min: 0x30, max: 0x39 }).map((byte) => Uint8Array.of(byte));
  const bytes = fc.oneof(fc.uint8Array({ maxLength: 2 }), digit, fc.constantFrom(...menaces));
  const change = fc.record({ at: place, bytes, isInserted: fc.boolean() });
  const changes = fc.array(change, { minLength: 1, maxLength: 3 }).map((all) =>
    all.reduce((before, { at, bytes, isInserted }) => {
      const rest = before.subarray(isInserted ? at : at + bytes.length);
      return Buffer.concat([before.subarray(0, at), bytes, rest]);
    }, sample),
  );
  const cuts = place.map((length) => Buffer.from(sample.subarray(0, length)));
  return fc.oneof({ arbitrary: changes, weight: 3 }, { arbitrary: cuts, weight: 1 });
}

const tallies: Record<string, { accepted: number; refused: number }> = {};
for (const [name, { samples, accepts, runs = 2000 }] of Object.entries(decoders)) {
  const tally = (tallies[name] = { accepted: 0, refused: 0 });
  const survives = async (bytes: Buffer) => {
    try {
      tally[(await accepts(bytes)) ? 'accepted' : 'refused']++;
    } catch (error) {
      if (!(error instanceof FraudlineError)) throw error;
      tally.refused++;
    }
  };
  // Should the heap run out, the last line says whose fault it was.
  console.error(name);
  const property = fc.asyncProperty(fc.oneof(...samples.map(damaged)), survives);
  await fc.assert(property, { seed: 1, numRuns: runs });
}
console.log(JSON.stringify(tallies));
