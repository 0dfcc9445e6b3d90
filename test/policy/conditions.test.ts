import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { HOUR } from '../../src/domain/duration.js';
import { actionsWith, decideWith, engineWith, type Payment } from './support.js';

const fileOf = (when: string, rest = '') =>
  `${rest}\nrules: [{ name: r, when: ${JSON.stringify(when)} }]`;
const holds = (when: string, payments: Payment[], origin = {}, rest = '') =>
  actionsWith(engineWith(fileOf(when, rest), origin), payments).map(
    (action) => action === 'review',
  );
const problemsOf = (when: string, rest = '', origin = {}) =>
  engineWith(fileOf(when, rest), origin)
    .ruleSet!.problems.map(({ message }) => message)
    .join('\n');
const listOf = (length: number) =>
  `lists: { l: [${Array.from({ length }, (_, at) => 400_000 + at)}] }`;

it('gives on whole columns what the interpreter gives row by row', () => {
  const number = fc.constantFrom(
    'tx.amount',
    'tx.x',
    'score',
    'hour',
    'abs(tx.x)',
    'tx.x / tx.amount',
    '1 - tx.x',
    'tx.x * 2',
    'counters.n',
    'features["card.count.1h"]',
  );
  const constant = fc.constantFrom('0.0', '1', '-1', '2.0', '0.5');
  const sign = fc.constantFrom('<', '<=', '>', '>=', '==', '!=');
  const atom = fc.oneof(
    fc.tuple(number, sign, fc.oneof(number, constant)).map((parts) => parts.join(' ')),
    fc.tuple(constant, sign, number).map((parts) => parts.join(' ')),
    fc.constantFrom(
      'missing(tx.x)',
      'tx.card == "a"',
      '"" != tx.card',
      'tx.card in ["a", ""]',
      'tx.card in lists.l',
      'tx.card.startsWith("a")',
      'tx.card.endsWith("b")',
      'tx.card.contains("b")',
      'tx.card.startsWithAny(lists.l)',
      '1 / int(tx.amount) == 1',
    ),
  );
  const { condition } = fc.letrec<{ condition: string }>((tie) => ({
    condition: fc.oneof(
      { maxDepth: 3 },
      atom,
      tie('condition').map((inner) => `!(${inner})`),
      fc
        .tuple(tie('condition'), fc.constantFrom('&&', '||'), tie('condition'))
        .map((parts) => `(${parts.join(' ')})`),
    ),
  }));
  const payment = fc.record({
    amount: fc.constantFrom(-1, 0, 1, 2),
    x: fc.constantFrom(NaN, -1, 0, 0.5, 2),
    score: fc.constantFrom(0, 0.5),
    card: fc.constantFrom(null, 'a', 'ab', 'b', 'ca'),
  });
  const rest =
    'fields: { numbers: [x] }\nlists: { l: [a, "c*"] }\ncounters: { n: { entity: card, span: 3m } }';
  fc.assert(
    fc.property(
      condition,
      fc.array(payment, { minLength: 12, maxLength: 12 }),
      (when, payments) => {
        expect(holds(when, payments, {}, rest)).toEqual(
          holds(`(${when}) ? true : false`, payments, {}, rest),
        );
      },
    ),
    { seed: 1, numRuns: 150 },
  );
});

describe('patterns', () => {
  const merchants = [{ merchant: 'merchant-12' }, { merchant: 'other' }];

  it.each(['(?i)MERCHANT-1', '^merchant-1[[:digit:]]*$'])('are RE2: %s', (pattern) => {
    expect(holds(`tx.merchant.matches("${pattern}")`, merchants)).toEqual([true, false]);
  });

  it('never backtrack', () => {
    expect(holds('tx.merchant.matches("^(a+)+$")', [{ merchant: `${'a'.repeat(1000)}!` }])).toEqual(
      [false],
    );
  });

  it.each([
    ['tx.merchant.matches("(")', /line 2: rule r: the pattern is not RE2: .*missing closing/],
    ['tx.merchant.matches("m(?=e)")', /not RE2/],
    ['tx.merchant.matches(tx.card)', /must be written out/],
  ])('are compiled beforehand: %s', (when, problem) => {
    expect(problemsOf(when)).toMatch(problem);
  });

  it('keep their meaning in a set that release 0.1 pushed, with a warning', () => {
    const legacy = { isLegacy: true };
    expect(holds('tx.merchant.matches("m(?=e)")', merchants, legacy)).toEqual([true, false]);
    expect(holds('tx.merchant.matches("(?i)MERCHANT")', merchants, legacy)).toEqual([false, false]);
    expect(problemsOf('tx.merchant.matches("(?i)M")', '', legacy)).toMatch('JavaScript');
  });
});

it('reads the time as an hour, a weekday or a timestamp', () => {
  const times = [{ time: Date.UTC(2024, 0, 7, 3) }, { time: Date.UTC(2024, 0, 7, 3) + 24 * HOUR }];
  expect(holds('hour == 3 && weekday == 0', times)).toEqual([true, false]);
  expect(holds('timestamp(tx.time).getDate() == 8', times)).toEqual([false, true]);
  expect(problemsOf('timestamp(int(tx.time)).getHours() >= 0')).toMatch('Write timestamp(tx.time)');
});

it('counts the payments on which a rule fails, and quotes none of them', () => {
  const decisions = decideWith(engineWith(fileOf('int(tx.card) > 0')), [
    { card: '7' },
    { card: 'secret' },
    {},
  ]);
  expect([...decisions.actions]).toEqual([1, 0, 0]);
  expect(decisions.ruleFailures).toEqual([
    { rule: 'r', payments: 2, cause: 'int conversion error' },
  ]);
});

describe('cost', () => {
  const doubling = (depth: number): string =>
    depth === 0 ? 'a.size() > 0' : `cel.bind(a, a + a, ${doubling(depth - 1)})`;

  it.each([
    ['lists.l.exists(a, lists.l.exists(b, a + b == tx.card))', 100],
    ['lists.l.exists(p, tx.card.contains(p))', 20_000],
    ['lists.l.map(a, a).exists(b, lists.l.filter(c, c == b).size() > 1)', 100],
    ['cel.bind(l, lists.l, l.all(a, l.all(b, a != b)))', 100],
    ['tx.card.split("").all(a, tx.card.split("").all(b, a != b))', 1],
    [`cel.bind(a, tx.card, ${doubling(25)})`, 1],
    ['tx.card.matches("(a{100}){10}(b{100}){10}")', 1],
  ])('is too high for %s', (when, length) => {
    expect(problemsOf(when, listOf(length))).toMatch(/steps a payment, and the limit is 2000/);
  });

  it('is bounded for the whole set', () => {
    const rule = (at: number) => `{ name: r${at}, when: 'lists.l.exists(p, tx.card.contains(p))' }`;
    const text = `${listOf(100)}\nrules: [${Array.from({ length: 30 }, (_, at) => rule(at))}]`;
    expect(engineWith(text).ruleSet!.problems).toMatchObject([{ message: /together the rules/ }]);
  });

  it('is that of a look-up for a search among 20,000 prefixes', () => {
    const when = 'int(tx.amount) == 1 && (lists.l.exists(p, tx.card.startsWith(p)))';
    const engine = engineWith(fileOf(when, listOf(20_000)));
    expect(engine.ruleSet!.rules[0]!.condition.cost).toBeLessThan(20);
    expect(actionsWith(engine, [{ card: '4199991234' }, { card: '4200001234' }])).toEqual([
      'review',
      'allow',
    ]);
  });

  it('cannot hide in a list that is kept as entries, or in a name that is worked out', () => {
    expect(problemsOf('lists.kept.exists(p, tx.card.contains(p))')).toMatch('only `in` can search');
    expect(problemsOf('lists[tx.card].size() > 0')).toMatch('write out which of lists');
  });
});
