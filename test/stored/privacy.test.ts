import { expect, it } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { codecFor } from '../../src/app/codec.js';
import { checkClient } from '../../src/app/privacy.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import { LabelIndex } from '../../src/features/state/label-index.js';
import { readDeadLetters } from '../../src/topics/dead-letters.js';
import { silentLogger as logger } from '../support/logger.js';
import { defaultFields } from '../support/samples.js';
import { fillTopic, readV2 } from './records.js';
import { readAll } from './scene.js';

const KEY = 'the-key-of-the-stored-records';
const CARD = '4000123456789001';
const AT = Date.UTC(2024, 0, 1);
const stored = readV2('privacy');

async function open(entityKey = KEY) {
  const security = { entityKey, maskCardNumbers: true };
  const settings = checkSettings({ repartition: true, security });
  const [log, topics] = [new MemoryLog(), topicsOf(settings)];
  for (const name of ['transactions', 'control', 'labels', 'deadLetters'] as const) {
    await fillTopic(log, topics[name], stored[name]);
  }
  const codec = codecFor(settings, defaultFields, 'UTC');
  return checkClient({ log, topics, codec, logger }, settings);
}

it('encrypted records give back their keys, values and headers', async () => {
  const client = await open();
  const [payment, empty] = await readAll(client, client.topics.transactions);
  expect(payment).toMatchObject({ key: Buffer.from(CARD), headers: { trace: Buffer.from('abc') } });
  const sent = { id: 'p1', time: AT, amount: 25, card: CARD, merchant: 'm' };
  expect(String(payment!.value)).toBe(JSON.stringify(sent));
  expect([empty!.key, empty!.value, empty!.headers]).toEqual([null, null, {}]);
});

it('the fingerprint of a changed key accepts that key, and not the one before', async () => {
  const { privacy } = await open();
  expect(privacy.entityKey).toMatchObject({ at: AT + 1000, onUpgrade: false, isChange: true });
  await expect(open('the-key-before-it-was-changed')).rejects.toThrow('every card would look new');
});

it('the record of an erasure says what happened, and hides the same payments', async () => {
  const { privacy } = await open();
  const run = { request: '0b5f3a52-7c1e-4f0a-9d57-3e2a6c8b1f40', entity: 'card', payments: 2 };
  expect(privacy.erasures).toMatchObject([
    { ...run, at: AT + 2000, finished: false },
    { ...run, at: AT + 3000, finished: true },
  ]);

  const hidden = (partition: number, timestamp: number) => {
    const value = Buffer.from('a payment');
    const records = [3, 4, 5, 2 ** 32 + 5].map((offset) => ({
      key: null,
      value,
      offset,
      timestamp,
    }));
    const read = privacy.withoutErased(partition, records);
    return read.filter((record) => record.value === null).map(({ offset }) => offset);
  };
  expect([hidden(1, AT), hidden(1, AT + 1), hidden(0, AT)]).toEqual([[3, 2 ** 32 + 5], [], []]);
});

it('a label with hashed ids counts for the same card', async () => {
  const client = await open();
  const { updates } = await client.codec.decodeLabels(await readAll(client, client.topics.labels));
  const index = new LabelIndex(pseudonymizer(KEY));
  for (const update of updates) index.apply(update);
  const histories = index.historiesFor('card', [CARD, 'another']);
  expect([0, 1].map((row) => histories(row)?.count(0, AT, AT + 5000))).toEqual([1, undefined]);
});

it('a dead letter that is a pointer leads to its original', async () => {
  const client = await open();
  const original = { key: CARD, value: Buffer.from(`pan=${CARD}`).toString('base64') };
  await fillTopic(client.log, client.topics.source!, [{ key: 'other', value: '' }, original]);
  const letters = [];
  for await (const letter of readDeadLetters(client, {})) letters.push(letter);
  expect(letters).toMatchObject([
    {
      code: 'MALFORMED',
      status: 'waiting',
      key: Buffer.from(CARD),
      value: Buffer.from(`pan=${CARD}`),
    },
  ]);
});
