import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import type { Backend } from '../../src/app/connections.js';
import { initFromTopic } from '../../src/app/init-topic.js';
import { loadSettings } from '../../src/config/load-settings.js';
import type { NewRecord } from '../../src/ports/message-log.js';
import { scratchFolder } from '../support/scratch.js';

const time = (at: number) => new Date(Date.UTC(2024, 2, 1, at)).toISOString();
const json = (value: unknown) => Buffer.from(JSON.stringify(value));

async function sampled(make: (at: number) => NewRecord[], existing?: string) {
  const log = new MemoryLog();
  await log.ensureTopics([{ name: 'pay', partitions: 2, config: {} }]);
  for (let at = 0; at < 200; at++) await log.append('pay', at % 2, make(at));
  const out = scratchFolder();
  const file = join(out, 'fraudline.yaml');
  if (existing) writeFileSync(file, existing);
  const backend = { connectLog: () => Promise.resolve(log) } as unknown as Backend;
  const proposal = await initFromTopic('pay', { out, force: true }, backend);
  return { proposal, settings: loadSettings({ file, env: {} }), text: readFileSync(file, 'utf8') };
}

it("maps Debezium's events, says that they are keyed by id, and keeps other settings", async () => {
  const events = (at: number) => {
    const after = { id: 1000 + at, card_id: `c${at % 30}`, total: 5.25 + at, created_at: time(at) };
    return ['c', 'u'].map((op) => ({
      key: json({ id: after.id }),
      value: json({ before: null, after, op }),
    }));
  };
  const { proposal, settings, text } = await sampled(
    events,
    'fields: { id: old }\n# Ours\nprefix: shop\n',
  );
  expect(settings).toMatchObject({
    prefix: 'shop',
    topics: { transactions: 'pay' },
    records: { formats: { transactions: 'json' } },
    fields: { id: 'id', time: 'created_at', amount: 'total', entities: { card: 'card_id' } },
  });
  expect(text).toContain('# Ours');
  expect(proposal).toMatchObject({ payments: 200, skipped: 200, rejected: {} });
  expect(proposal.doubts.repartition).toContain('repartition: true');
});

it("finds the id and the time in a CloudEvent's headers", async () => {
  const { proposal, settings } = await sampled((at) => [
    {
      key: `c${at % 30}`,
      headers: { ce_id: Buffer.from(`e${at}`), ce_time: Buffer.from(time(at)) },
      value: json({ card: `c${at % 30}`, amount: 5.25 + at }),
    },
  ]);
  expect(settings.fields).toMatchObject({ id: '$header.ce_id', time: '$header.ce_time' });
  expect([proposal.payments, proposal.doubts]).toEqual([200, {}]);
});

it('says what it needs to read Avro', async () => {
  await expect(
    sampled(() => [{ key: null, value: Buffer.of(0, 0, 0, 0, 7, 2, 65) }]),
  ).rejects.toThrow('set registry');
});
