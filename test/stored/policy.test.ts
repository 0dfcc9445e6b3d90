import { expect, it } from 'vitest';
import { liveEngine } from '../../src/app/live-engine.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { idHasher } from '../../src/domain/pseudonymize.js';
import { ListFeed } from '../../src/registry/list-feed.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { actionsWith } from '../policy/support.js';
import { channelOn } from '../registry/support.js';
import { fillTopic, readV2 } from './records.js';

const stored = readV2('policy');

it('stored versions of the rules and list entries lead to the same actions', async () => {
  const client = channelOn();
  for (const name of ['control', 'lists'] as const) {
    await fillTopic(client.log, client.topics[name], stored[name]);
  }
  const control = await new ModelRegistry(client).read();
  expect(control.ruleSets).toMatchObject([{ number: 1, pushedBy: 'ann', reason: 'an attack' }]);
  expect(control.scoreQuantiles.get('m')).toEqual([{ rate: 0.01, score: 0.5 }]);

  const feed = new ListFeed(client, idHasher('the-key-of-the-stored-lists'));
  await feed.catchUp();
  const engine = await liveEngine(control, checkSettings(), feed.lists);
  const payments = [
    { card: 'stolen' },
    { card: 'found' },
    { card: 'ended' },
    { ip: '10.1.1.1' },
    { ip: '11.1.1.1' },
  ];
  expect(actionsWith(engine, payments)).toEqual(['block', 'allow', 'allow', 'block', 'review']);
});
