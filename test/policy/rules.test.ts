import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkSettings } from '../../src/config/load-settings.js';
import { ACTIONS } from '../../src/domain/decision.js';
import { MINUTE } from '../../src/domain/duration.js';
import { alertFor } from '../../src/engine/alerts.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { fraudline } from '../support/cli.js';
import { describeWithData } from '../support/data.js';
import { batchOf, type Row } from '../support/samples.js';

const engineWith = (text: string) =>
  new Engine(untrained(checkSettings()), { rules: parseRuleFile(text, 'rules.yaml') });

function decide(text: string, rows: Partial<Row>[]) {
  const batch = batchOf(rows.map((row, minute) => ({ time: minute * MINUTE, ...row })));
  return engineWith(text).decide(batch, new LocalState(['card', 'merchant']).load(batch));
}

const actionsOf = (text: string, rows: Partial<Row>[]) =>
  [...decide(text, rows).actions].map((action) => ACTIONS[action]);

it('puts the block list first, then the allow list, then block, allow and review rules', () => {
  const text = `
    block: { card: [4111111111111111111] }
    allow: { merchant: [friend] }
    rules:
      - { name: some, when: tx.amount >= 1 }
      - { name: more, when: tx.amount >= 2, action: allow }
      - { name: most, when: tx.amount >= 3, action: block }`;
  const rows = [
    ...[0, 1, 2, 3].map((amount) => ({ amount })),
    { amount: 3, merchant: 'friend' },
    { amount: 0, merchant: 'friend', card: '4111111111111111111' },
  ];
  expect(actionsOf(text, rows)).toEqual(['allow', 'review', 'allow', 'block', 'allow', 'block']);
  expect(alertFor(decide(text, rows), 5).rules).toEqual(['block:card', 'allow:merchant']);
});

it('reads features, scores and lists', () => {
  const text = `
    lists: { watched: [m] }
    rules:
      - name: burst
        when: tx.merchant in lists.watched && features["card.count.1h"] >= 2 && score < 0.5`;
  expect(actionsOf(text, [{}, {}, { merchant: 'other' }])).toEqual(['allow', 'review', 'allow']);
});

it('takes neither quoted text nor a comment for a look-up', () => {
  const text = `
    rules:
      - name: host
        when: |
          tx.merchant in ["lists.example.com", 'features.example.com'] // the card's second
            && features['card.count.1h'] >= 2`;
  const row = { merchant: 'lists.example.com' };
  expect(actionsOf(text, [row, row])).toEqual(['allow', 'review']);
});

it('records a rule in shadow, which decides nothing', () => {
  const decisions = decide('rules: [{ name: new, when: "true", action: block, shadow: true }]', [
    {},
  ]);
  expect([...decisions.alerts]).toEqual([0]);
  expect(decisions.rules.get(0)).toMatchObject([{ name: 'new', shadow: true }]);
});

//  minute  0       1     2      3        4     5
//  card    a       a     b      a block  a     a       with a cooldown of two minutes
it("holds back a card's repeat reviews, but never a block", () => {
  const text = `
    cooldown: 2m
    rules: [{ name: all, when: "true" }, { name: big, when: tx.amount > 9, action: block }]`;
  const decisions = decide(text, [{}, {}, { card: 'b' }, { amount: 10 }, {}, {}]);
  expect([...decisions.alerts]).toEqual([1, 0, 1, 1, 0, 1]);
  expect([...decisions.actions]).toEqual([1, 1, 1, 2, 1, 1]);
});

describe('a broken file', () => {
  it.each([
    ['rules:\n  - name: a\n    when: tx.amont > 1', /line 3: rule a: .*amont[^]*\^/],
    ['rules:\n  - name: a\n    when: tx.card > 1', /line 3: rule a: .*string > int/],
    ['rules:\n  - name: a\n    when: tx.amount', /must be true or false/],
    ['rules:\n  - name: a\n    when: counters.nope > 1', /no counter "nope"/],
    ['rules:\n  - name: a\n    when: features["nope"] > 1', /no feature "nope". They are amount,/],
    ['rules:\n  - name: a\n    when: "true"\n    action: deny', /line 4: rules.0.action/],
    ['rules:\n  - { name: a, when: "true" }\n  - { name: a, when: "true" }', /line 3: two rules/],
    ['\nblock:\n  device: [x]', /line 3: "device" is not an entity/],
    ['rules: [', /rules.yaml, line 1/],
  ])('is refused with the place: %j', (text, message) => {
    expect(() => engineWith(text)).toThrow(message);
  });
});

it('accepts the example', () => {
  expect(engineWith(readFileSync('examples/rules.yaml', 'utf8')).ruleSet!.rules).toHaveLength(6);
});

describeWithData('rules test', (folder) => {
  it('finds the known hits of the PaySim baseline', async () => {
    const file = join(folder, 'paysim/paysim-sample.csv.gz');
    const { stdout } = await fraudline([
      'rules',
      'test',
      file,
      '--rules',
      'examples/paysim-rules.yaml',
      '--json',
    ]);
    expect(JSON.parse(stdout).anyRule).toEqual({ hits: 3259, frauds: 1227 });
  });
});
