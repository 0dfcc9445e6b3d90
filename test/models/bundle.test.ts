import { expect, it } from 'vitest';
import { openBundle } from '../../src/models/bundle.js';
import { smallBundle, trainSmall } from '../support/samples.js';

it('is the same, byte for byte, for the same seed', async () => {
  const bundle = await smallBundle();
  expect((await trainSmall()).json).toBe(bundle.json);
  expect((await trainSmall({ model: { seed: 99 } })).id).not.toBe(bundle.id);
});

it('opens as it was sealed', async () => {
  const bundle = await smallBundle();
  expect(openBundle(bundle.json, 'here')).toEqual(bundle);
});

it.each([
  ['cut short', (json: string) => json.slice(0, -9), /not whole JSON/],
  ['altered', (json: string) => json.replace('"UTC"', '"CET"'), /checksum does not match/],
  ['of another kind', () => '{"weights":[]}', /not a Fraudline bundle/],
  [
    'from a later release',
    (json: string) => json.replace(/"formatVersion":\d+/, '"formatVersion":99'),
    /Upgrade/,
  ],
])('is refused if it is %s', async (_, change, message) => {
  const { json } = await smallBundle();
  expect(() => openBundle(change(json), 'here')).toThrow(message);
});
