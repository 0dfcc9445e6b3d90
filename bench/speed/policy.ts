import { DAY } from '../../src/domain/duration.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import { ListStore } from '../../src/registry/list-store.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';

const ENTRIES_A_CALL = 100_000;

/** Ten everyday forms, each with ten limits. Few hold, as with rules that a team can keep up with. */
const FORMS: ((n: number) => string)[] = [
  (n) => `tx.amount > ${1000 + n}`,
  (n) => `features["card.count.1h"] >= ${8 + n} && tx.amount < 2`,
  (n) => `score > 0.5 && tx.amount > ${300 + n}`,
  (n) => `tx.merchant in lists.watched && tx.amount > ${200 + n}`,
  (n) => `tx.merchant == "shop-${n}" && hour < 5`,
  (n) => `tx.amount > ${20 + n} * features["card.mean.30d"]`,
  (n) => `tx.amount > 400 && (tx.card.startsWith("5${n}") || tx.merchant in ["a", "b"])`,
  (n) => `features["card.sum.1d"] > ${5000 + n} || features["card.count.1d"] > ${60 + n}`,
  (n) => `tx.amount > 300 && tx.merchant.matches("(?i)^gift-${n}")`,
  (n) => `weekday == 0 && features["merchant.count.1d"] < 1 && tx.amount > ${500 + n}`,
];

/** Pushes 100 rules, and fills `block:card`, which is then searched for every payment. */
export async function loadPolicy(client: TopicClient, entries: number): Promise<void> {
  const rules = Array.from({ length: 100 }, (_, at) => ({
    name: `rule-${at}`,
    when: FORMS[at % FORMS.length]!(Math.floor(at / FORMS.length)),
  }));
  const watched = Array.from({ length: 100 }, (_, at) => `watched-${at}`);
  await new ModelRegistry(client).pushRules(JSON.stringify({ lists: { watched }, rules }));

  const store = new ListStore(client, null);
  const expiresAt = Date.now() + DAY;
  for (let start = 0; start < entries; start += ENTRIES_A_CALL) {
    const some = Array.from({ length: Math.min(ENTRIES_A_CALL, entries - start) }, (_, at) => ({
      value: String(4e15 + 7919 * (start + at)),
      expiresAt,
    }));
    await store.add('block:card', some, 'bench');
  }
}
