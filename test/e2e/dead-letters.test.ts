import { expect, it } from 'vitest';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { DAY } from '../../src/domain/duration.js';
import { deadLetterOutput } from '../../src/worker/outputs.js';
import { ensureInputTopics, ensureOutputTopics } from '../../src/topics/create-topics.js';
import { openKafka, readAll } from '../adapters/kafka/support.js';
import { fraudline } from '../support/cli.js';
import { silentLogger } from '../support/logger.js';
import { defaultFields } from '../support/samples.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

describeWithServices('the dead-letters command', ({ brokers }) => {
  it('lists without values, and resends the original once', async () => {
    const [log, prefix] = [await openKafka(brokers), uniquePrefix()];
    const topics = topicsOf(checkSettings({ prefix }));
    const codec = createCodec({ fields: defaultFields, topics });
    await ensureInputTopics(log, topics, 2);
    await ensureOutputTopics(log, topics, 2, DAY);
    const headers = { trace: Buffer.from([0, 255]) };
    const original = { key: Buffer.from('card'), value: Buffer.from('bytes'), headers };
    const { topic, records } = await deadLetterOutput(
      { log, codec, topics, logger: silentLogger },
      1,
      [{ code: 'MALFORMED', reason: 'Why.', record: { ...original, offset: 7, timestamp: 5 } }],
    );
    await log.append(topic, 1, records);
    const run = async (...args: string[]) => {
      const ended = await fraudline([
        'dead-letters',
        ...args,
        '--brokers',
        brokers.join(),
        '--prefix',
        prefix,
      ]);
      expect(ended).toMatchObject({ code: 0 });
      return ended.stdout;
    };

    expect(await run('list', '--code', 'malformed')).toBe(
      `${topics.transactions} partition 1 offset 7  waiting  MALFORMED  Why.\n`,
    );
    expect(await run('resend')).toBe('Sent 1 again.\n');
    expect(await run('resend')).toBe('Sent 0 again.\nLeft out 1 already sent.\n');
    expect(await readAll(log, topics.transactions, 1)).toMatchObject([original]);

    const place = { topic: topics.transactions, partition: 1, offset: 7, timestamp: 5 };
    const listed = { code: 'MALFORMED', reason: 'Why.', status: 'resent', ...place };
    expect(JSON.parse(await run('list', '--json'))).toEqual(listed);
    expect(JSON.parse(await run('list', '--json', '--show-records'))).toEqual({
      ...listed,
      key: btoa('card'),
      value: btoa('bytes'),
      headers: { trace: 'AP8=' },
    });
  });
});
