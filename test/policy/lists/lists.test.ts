import { BlockList } from 'node:net';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  formatListValue,
  parseListValue,
  type ListValue,
} from '../../../src/policy/lists/list-value.js';
import { Lists } from '../../../src/policy/lists/lists.js';
import { NEVER, ValueSet } from '../../../src/policy/lists/value-set.js';
import { actionsWith, engineWith } from '../support.js';

const valueOf = (text: string) => parseListValue(text) as ListValue;
const matches = (entry: string, text: string) => new ValueSet().set(valueOf(entry)).has(text, 0);

it.each([
  ['10.0.0.0/8', '10.255.0.1', '11.0.0.1'],
  ['10.0.0.0/8', '::ffff:10.1.2.3', '10.1.2'],
  ['::ffff:10.0.0.0/104', '10.1.2.3', '::10'],
  ['0.0.0.0/0', '255.255.255.255', 'card'],
  ['2001:db8::/32', '2001:DB8:0:1::5', '2001:db9::'],
  ['411111*', '4111112222', '411112'],
  ['SQ \\*', 'SQ *', 'SQ shop'],
  ['24/7', '24/7', '24'],
])('takes %s to match %s and not %s', (entry, inside, outside) => {
  expect([matches(entry, inside), matches(entry, outside)]).toEqual([true, false]);
});

it.each(['10.0.0.0/33', '10.0.0/8', '300.0.0.0/8', '::1/129', '10.0.0.1-10.0.0.9', '*', ''])(
  'refuses "%s", which could never match as it was meant to',
  (text) => expect(parseListValue(text)).toBeTypeOf('string'),
);

it('matches ranges as Node does, and gives them back in one spelling', () => {
  const near = (address: string, last: number) => address.replace(/\d+$/, String(last));
  fc.assert(
    fc.property(fc.ipV4(), fc.integer({ min: 0, max: 32 }), fc.nat(255), (address, bits, last) => {
      const reference = new BlockList();
      reference.addSubnet(address, bits);
      const range = `${address}/${bits}`;
      expect(matches(range, near(address, last))).toBe(reference.check(near(address, last)));
      const [kept] = new ValueSet().set(valueOf(range)).values(0);
      expect(formatListValue(kept!)).toBe(formatListValue(valueOf(range)));
    }),
    { seed: 1 },
  );
});

it('ends an entry at its expiry, and joins entries to the lists of the file', () => {
  let now = 1000;
  const lists = new Lists(() => now);
  lists.set('block:card', valueOf('a'), 2000);
  lists.set('watched', valueOf('shop-*'), NEVER);
  const text =
    'block: { card: [b] }\nlists: { watched: [m2] }\nrules: [{ name: w, when: tx.merchant in lists.watched }]';
  const engine = engineWith(text, {}, { lists });
  const payments = [
    { card: 'a' },
    { card: 'b' },
    { merchant: 'shop-1' },
    { merchant: 'm2' },
    { card: 'c' },
  ];
  expect(actionsWith(engine, payments)).toEqual(['block', 'block', 'review', 'review', 'allow']);
  now = 2000;
  lists.set('watched', valueOf('shop-*'), null);
  expect(actionsWith(engine, payments)).toEqual(['allow', 'block', 'allow', 'review', 'allow']);
});

it('keeps a range as plain text in a set that release 0.1 pushed, and says so', () => {
  const engine = engineWith(
    'allow: { merchant: [10.0.0.0/8, "SQ*"] }\nrules: [{ name: all, when: "true" }]',
    { isLegacy: true },
  );
  const payments = ['10.0.0.1', 'SQ shop', 'SQ*'].map((merchant) => ({ merchant }));
  expect(actionsWith(engine, payments)).toEqual(['review', 'review', 'allow']);
  expect(engine.ruleSet!.problems[0]!.message).toMatch('10.0.0.0/8 is plain text, not a range');
});

it('holds what a map would, through removals, expiry and growth', () => {
  const change = fc.tuple(
    fc.string({ unit: fc.constantFrom('a', 'b', 'é', '😀'), maxLength: 5 }),
    fc.constantFrom(null, NEVER, 5, 50),
  );
  fc.assert(
    fc.property(fc.array(change, { minLength: 100, maxLength: 200 }), (changes) => {
      const set = new ValueSet();
      changes.forEach(([text, expiresAt], at) => {
        set.set({ kind: 'exact', text }, expiresAt);
        if (at % 60 === 0) set.dropExpired(10);
      });
      const live = [...new Map(changes)].flatMap(([text, end]) =>
        end === NEVER || end === 50 ? text : [],
      );
      expect([...set.values(10)].map(formatListValue).sort()).toEqual(live.sort());
      expect(set.size(10)).toBe(live.length);
      expect(changes.map(([text]) => set.has(text, 10))).toEqual(
        changes.map(([text]) => live.includes(text)),
      );
    }),
    { seed: 1, numRuns: 30 },
  );
});
