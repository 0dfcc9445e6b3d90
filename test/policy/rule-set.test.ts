import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { checkSettings } from '../../src/config/load-settings.js';
import { tagsOf } from '../../src/domain/decision.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { failedExamples } from '../../src/engine/rule-examples.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { diffRules } from '../../src/policy/rules/diff.js';
import { legacyText } from '../../src/policy/rules/legacy-text.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { measureQuantiles, rateAtScore, scoreAtRate } from '../../src/policy/score-quantiles.js';
import { actionsWith, decideWith, engineWith, paymentsFor } from './support.js';

const starter = readFileSync('examples/starter-rules.yaml', 'utf8');

describe('counters', () => {
  const text = `
    counters: { tiny: { entity: card, span: 10m, stat: count, where: tx.amount < 2.0 } }
    rules:
      - { name: testing, when: counters.tiny >= 3, action: block }
      - { name: first, when: counters.tiny <= 1 }`;

  it('include the payment itself', () => {
    expect(actionsWith(engineWith(text), [{}, { amount: 5 }, {}, {}])).toEqual([
      'review',
      'review',
      'allow',
      'block',
    ]);
  });

  it('skip their rules until they are filled', () => {
    const engine = engineWith(text);
    const batch = paymentsFor(engine, [{}]);
    expect([
      ...engine.decide(batch, new LocalState(['card', 'merchant']).load(batch)).actions,
    ]).toEqual([0]);
  });

  it('keep the same state under any model', () => {
    const other = untrained(
      checkSettings({
        fields: { entities: ['card', 'device'] },
        features: { timeZone: 'Asia/Tokyo', tile: '5m' },
      }),
    );
    const layoutUnder = ({ counters }: Engine) => counters[0]!.features.stateLayout;
    expect(layoutUnder(new Engine(other, engineWith(text).options))).toBe(
      layoutUnder(engineWith(text)),
    );
  });

  it.each([
    ['{ entity: devise, span: 1h }', /line 1: counter n: .*"devise"/],
    ['{ entity: card, span: 1h, stat: distinct }', /Name their field/],
    ['{ entity: card, span: 1h, where: score > 0.5 }', /counter n: .*score/s],
    ['{ entity: card, span: soon }', /counters.n.span: expected a duration/],
  ])('are refused with the place: %s', (counter, message) => {
    expect(() => engineWith(`counters: { n: ${counter} }`)).toThrow(message);
  });
});

it('keeps a rule, with its feature and its field, under a model that has neither', () => {
  const { plan } = untrained(
    checkSettings({
      fields: { categories: ['country'] },
      features: { add: [{ kind: 'window', entity: 'card', spans: ['5m'] }] },
    }),
  );
  const rules = parseRuleFile(
    `rules: [{ name: r, when: 'features["card.count.5m"] >= 2 && tx.country == "FR"' }]`,
    'rules',
    { plan },
  );
  const engine = new Engine(untrained(checkSettings({ features: { set: 'fields' } })), { rules });
  expect(actionsWith(engine, [{ country: 'FR' }, { country: 'FR' }, {}])).toEqual([
    'allow',
    'review',
    'allow',
  ]);
});

describe('thresholds', () => {
  it('review and block by the score, under the rules, and silence none of them', () => {
    const engine = engineWith(`
      thresholds: { review: 0.4, block: 0.95 }
      rules:
        - { name: large, when: tx.amount > 100, tags: [3ds] }
        - { name: shaded, when: tx.amount > 100, tags: [never], shadow: true }
        - { name: refund, when: tx.amount < 0, action: allow }`);
    const payments = [
      { score: 0.39 },
      { score: 0.4 },
      { score: 0.95 },
      { amount: 200 },
      { amount: 200, score: 1 },
      { amount: -1, score: 1 },
    ];
    expect(actionsWith(engine, payments)).toEqual([
      'allow',
      'review',
      'block',
      'review',
      'block',
      'allow',
    ]);
    expect(tagsOf(decideWith(engine, payments).rules.get(3))).toEqual(['3ds']);
  });

  it.each([
    '{ review: 40 }',
    '{ review: 0 }',
    '{ review: 100% }',
    '{ review: 0.9, block: 0.4 }',
    '{ review: 1%, block: 2% }',
  ])('cannot be %s', (given) =>
    expect(() => engineWith(`thresholds: ${given}`)).toThrow(/line 1: thresholds/),
  );

  it('as budgets take the share that they name, and are not overrun by ties', () => {
    const scores = Float32Array.from({ length: 50_000 }, (_, at) =>
      at < 2500 ? 0.99 ** (at / 10) : 0.001,
    );
    const table = measureQuantiles(scores);
    const shareOver = (rate: number, least = scoreAtRate(table, rate)) =>
      scores.filter((score) => score >= least).length / scores.length;
    for (const rate of [0.001, 0.005, 0.02]) {
      expect(shareOver(rate) / rate).toBeCloseTo(1, 1);
      expect(rateAtScore(table, scoreAtRate(table, rate))).toBeCloseTo(rate, 6);
    }
    expect(shareOver(0.2)).toBe(0.05);
  });
});

describe('tests in a file', () => {
  it('pass in the starter set, where each rule has one that fails without it', () => {
    const engine = engineWith(starter);
    const file = engine.options.rules!;
    expect([...failedExamples(engine), ...engine.ruleSet!.problems]).toEqual([]);
    expect(file.rules.length).toBeGreaterThanOrEqual(10);
    expect(failedExamples(engine.with({ rules: { ...file, rules: [] } }))).toHaveLength(
      file.rules.length,
    );
  });

  it.each([
    [
      '{ tx: { amount: 5 }, expect: block }',
      'line 5: test "t": expected block, but it gets review, and the rules that hold are [r]',
    ],
    [
      '{ tx: { amount: 5 }, expect: review, tags: [3ds] }',
      'expected the tags [3ds], but it gets []',
    ],
    ['{ tx: { amont: 5 }, expect: allow }', '"amont" is none of id, time, amount, card, merchant'],
    ['{ tx: { amount: five }, expect: allow }', 'amount must be a number'],
    ['{ tx: { amount: 0 }, expect: allow }', 'rule r fails on it: division by zero'],
  ])('say what went wrong: %s', (payment, message) => {
    const text = `rules: [{ name: r, when: 5 / int(tx.amount) == 1 }]\ntests:\n- name: t\n  payments:\n  - ${payment}`;
    expect(failedExamples(engineWith(text))[0]!.message).toContain(message);
  });
});

it('names what a push adds, changes and removes', () => {
  const before = parseRuleFile(
    'thresholds: { review: 0.4 }\nblock: { card: [a, b] }\nrules: [{ name: x, when: "true" }, { name: y, when: "true" }]',
    'a',
  );
  const after = parseRuleFile(
    '# New\nthresholds: { review: 1% }\nblock: { card: [c, b] }\nrules: [{ name: y, when: "true" }]\ncooldown: 1h',
    'b',
  );
  expect(diffRules(before, after)).toEqual([
    {
      change: 'changed',
      kind: 'threshold',
      name: 'review',
      before: ['0.4'],
      after: ['the top 1%'],
    },
    { change: 'removed', kind: 'rule', name: 'x', before: ['review when true'], after: [] },
    { change: 'changed', kind: 'list', name: 'block:card', before: ['a'], after: ['c'] },
    { change: 'added', kind: 'setting', name: 'cooldown', before: [], after: ['1h'] },
  ]);
});

it('leaves workers of release 0.1 the rules that they can run', () => {
  const engine = engineWith(
    `${starter.split('tests:')[0]}  - { name: plain, when: tx.amount > 9, tags: [x] }`,
  );
  const text = legacyText(engine.ruleSet!, engine.bundle.plan.fields);
  expect(text).not.toMatch(/thresholds|counters|fields|tags|tests|ip:/);
  expect(parseRuleFile(text, 'old').rules.map(({ name }) => name)).toEqual(['risky-bin', 'plain']);
});
