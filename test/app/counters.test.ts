import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, it } from 'vitest';
import { realServers } from '../../src/app/connections.js';
import { pushRules } from '../../src/app/rules.js';
import { status } from '../../src/app/status.js';
import { testRules } from '../../src/app/test-rules.js';
import { sliceBatch } from '../../src/domain/batch.js';
import { ACTIONS } from '../../src/domain/decision.js';
import { MINUTE } from '../../src/domain/duration.js';
import { sealBundle } from '../../src/models/bundle.js';
import { readToEnd } from '../../src/topics/reading.js';
import { serve } from '../server/serve.js';
import { caughtUp } from '../support/rig.js';
import { smallBundle, smallDataset, transactionsOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

const RULES = `
thresholds: { review: 1 }
counters:
  tiny: { entity: card, span: 10m, stat: count, where: tx.amount < 0.01 }
  spend: { entity: card, span: 1d, stat: sum }
  cardsAtShop: { entity: merchant, span: 3d, stat: distinct, of: card }
  pairSpend: { entity: [card, merchant], span: 7d, stat: sum }
rules:
  - { name: card-testing, when: counters.tiny >= 3, action: block, tags: [fraud-ring] }
  - { name: spender, when: counters.spend > 300 }
  - { name: busy-shop, when: counters.cardsAtShop >= 5 }
  - { name: regular, when: counters.pairSpend > 250 }
`;

describeWithServices('counters on a running system', ({ brokers, redisUrl }) => {
  it('count from before their push, outlast models and Redis, and do what the trial said', async () => {
    const [bundle, all] = [await smallBundle(), await transactionsOf(smallDataset(2))];
    const prefix = uniquePrefix();
    const settings = {
      ...{ brokers, prefix, redis: redisUrl, partitions: 2, logLevel: 'silent' as const },
      security: { entityKey: 'a-key-that-is-long-enough-for-these-tests' },
      server: { decideTimeout: '60s' },
    };
    const { worker, publisher, post, registry, decided } = await serve(bundle, {
      settings,
      backend: realServers,
    });
    const { log, group, topics } = worker.context;
    const feed = async (from: number, to: number) => {
      await publisher.sendTransactions(sliceBatch(all, from, to));
      await caughtUp(log, group, topics.transactions);
    };
    let sent = 0;
    const tiny = () => ({
      id: `tiny-${sent}`,
      time: all.times[2999]! + MINUTE + sent++,
      card: 'tester',
      amount: 0.001,
    });
    const decideTiny = async () => (await post('/v1/decide', tiny())).body;
    const expectBlocked = async (count: number) => {
      const { action, reasons } = await decideTiny();
      expect([action, reasons[0].text]).toEqual([
        'block',
        `rule card-testing held: tiny is ${count}`,
      ]);
    };

    await feed(0, 2000);
    const rules = join(scratchFolder(), 'rules.yaml');
    writeFileSync(rules, RULES.replace(/^.*tiny.*\n/gm, ''));
    const events: string[] = [];
    let full: string[] = [];
    worker.events$.subscribe((event) => {
      events.push(event.type);
      if (event.type === 'counters') full = event.full;
    });
    await pushRules(rules, { settings });
    await expect.poll(() => full).toHaveLength(3);
    await feed(2000, 3000);
    expect([(await decideTiny()).action, (await decideTiny()).action]).toEqual(['allow', 'allow']);

    writeFileSync(rules, RULES);
    expect((await pushRules(rules, { settings })).warnings).toEqual([]);
    await expect.poll(() => full).toContain('tiny');
    expect((await post('/v1/score', { ...tiny(), id: 'asked' })).body.action).toBe('block');
    expect(await decideTiny()).toMatchObject({ action: 'block', tags: ['fraud-ring'], ruleSet: 2 });
    expect(events).not.toContain('recovered');
    expect((await status({ settings })).counters).toContainEqual({ name: 'tiny', filling: false });

    const out = join(scratchFolder(), 'actions.csv');
    await testRules({ settings, rules, since: '30d', out });
    const predicted = new Map(
      readFileSync(out, 'utf8')
        .split('\n')
        .map((line) => line.split(',').slice(0, 3))
        .map(([id, ...rest]) => [id, rest]),
    );
    const streamed = decided
      .filter(({ ruleSet }) => ruleSet !== undefined)
      .flatMap(({ transactions, actions, rules }) =>
        transactions.ids.map((id, row) => ({
          id,
          action: ACTIONS[actions[row]!],
          names: rules.get(row)?.map(({ name }) => name) ?? [],
        })),
      );
    const agrees = (name: string) =>
      streamed.filter(
        ({ id, names }) => names.includes(name) === predicted.get(id)![1]!.includes(name),
      ).length;
    for (const name of ['spender', 'busy-shop', 'regular']) {
      expect(streamed.filter(({ names }) => names.includes(name)).length, name).toBeGreaterThan(10);
    }
    expect([streamed.length, agrees('spender'), agrees('regular')]).toEqual([1003, 1003, 1003]);
    const same = streamed.filter(({ id, action }) => action === predicted.get(id)![0]);
    expect(same.length / streamed.length).toBeGreaterThanOrEqual(0.99);

    const { plan, model, trainedThrough } = bundle;
    const other = sealBundle({ plan: { ...plan, lateness: '2h' }, model, trainedThrough });
    await registry.push(other, { origin: 'push' });
    await registry.promote(other.id);
    await expect.poll(() => worker.context.engine.bundle.id).toBe(other.id);
    await expectBlocked(4);
    await registry.rollback();
    await expect.poll(() => worker.context.engine.bundle.id).toBe(bundle.id);
    await expectBlocked(5);

    const redis = new Redis(redisUrl);
    await redis.del(await redis.keys(`${prefix}:*`));
    await redis.quit();
    await expect.poll(() => events.includes('interrupted') && worker.ready).toBe(true);
    await expectBlocked(6);

    const tags = [];
    for (const partition of [0, 1]) {
      for await (const records of readToEnd(log, { topic: topics.alerts, partition, offset: 0 })) {
        tags.push(
          ...records.flatMap(({ headers }) => headers?.['fraudline.tags']?.toString() ?? []),
        );
      }
    }
    expect(tags).toEqual(Array(4).fill('fraud-ring'));
  });
});
