import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { openTopicClient, openPlainClient, realServers } from '../../src/app/connections.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { scratchFolder } from '../support/scratch.js';

it("needs the user's schema to fit the mapping only for work on transactions", async () => {
  const schema = join(scratchFolder(), 'payment.avsc');
  const columns = [{ name: 'cents', type: 'long' }];
  writeFileSync(schema, JSON.stringify({ type: 'record', name: 'Payment', fields: columns }));
  const settings = checkSettings({ records: { schema } });
  const fields = fieldMapping.parse({});
  const log = new MemoryLog();
  const backend = { ...realServers, connectLog: () => Promise.resolve(log) };

  await expect(openTopicClient(settings, fields, backend)).rejects.toMatchObject({
    code: 'BAD_CONFIG',
  });
  const client = await openPlainClient(settings, fields, backend);
  expect(await client.log.partitionCount(client.topics.transactions)).toBe(0);
});
