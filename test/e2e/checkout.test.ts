import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import getPort from 'get-port';
import { expect, it, onTestFinished } from 'vitest';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { status } from '../../src/app/status.js';
import { payment } from '../server/serve.js';
import { fraudline, startWorker, trainedBundle } from '../support/cli.js';
import { silentLogger } from '../support/logger.js';
import { readTopic } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

const BURST = `rules: [{ name: burst, when: 'features["card.count.1h"] >= 3', action: block }]`;
const env = { FRAUDLINE_WORKER_SESSION_TIMEOUT: '6s' };

/** As a checkout would: it asks again until it has a decision, of another worker if one is gone. */
async function decide(urls: string[], turn: number, item: object) {
  for (let attempt = turn; ; attempt++) {
    const response = await fetch(`${urls[attempt % urls.length]}/v1/decide`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(item),
    }).catch(() => null);
    if (response?.ok) return JSON.parse(await response.text());
    expect(response?.status ?? 503).toBe(503);
  }
}

describeWithServices('at checkout', ({ brokers, redisUrl: redis }) => {
  const codesOf = async (settings: object) => {
    const { problems } = await status({
      settings: { brokers, redis, logLevel: 'silent', ...settings },
    });
    return problems.map(({ code }) => code);
  };

  it('blocks a burst from its third payment, through two workers, retries and a kill', async () => {
    const prefix = uniquePrefix();
    const flags = ['--brokers', brokers.join(), '--redis', redis, '--prefix', prefix];
    const rules = join(scratchFolder(), 'rules.yaml');
    writeFileSync(rules, BURST);
    const run = [...flags, '--partitions', '2', '--bundle', await trainedBundle()];
    const first = await startWorker(run, { env });
    expect((await fraudline(['rules', 'push', rules, ...flags])).code).toBe(0);
    const second = await startWorker(run, { env });
    const urls = [first.url, second.url];

    // With two partitions, these cards are on one each: so one of them loses its worker.
    const cards = ['4000123412340001', '4000123412340003'];
    const answers = [];
    for (let turn = 0; turn < 10; turn++) {
      if (turn === 5) first.child.kill('SIGKILL');
      for (const [at, card] of cards.entries()) {
        const item = payment({ id: `p${at}-${turn}`, card, time: 1524312000 + turn });
        const answer = await decide(urls, turn, item);
        expect(await decide(urls, turn + 1, item)).toEqual(answer);
        expect(answer.action === 'block').toBe(turn >= 2);
        if (turn >= 2) expect(answer.reasons[0].value).toBe(turn + 1);
        answers.push(answer);
      }
    }

    const log = await connectKafka({ brokers, logger: silentLogger });
    onTestFinished(() => log.close());
    expect(await log.endOffsets(`${prefix}.history`)).not.toContain(0);
    const history = await readTopic(log, `${prefix}.history`, 'history');
    const recorded = history.map(({ transactionId: id, score, action, rules }) => ({
      id,
      score,
      action,
      rules,
    }));
    const byId = (a: { id: string }, b: { id: string }) => a.id.localeCompare(b.id);
    expect(answers.sort(byId)).toMatchObject(recorded.sort(byId));

    const [json, text, unknown, healthy] = await Promise.all([
      fraudline(['show', 'p0-4', '--json', ...flags]),
      fraudline(['show', 'p0-4', ...flags]),
      fraudline(['show', 'nothing', ...flags]),
      fraudline(['status', ...flags]),
    ]);
    expect(JSON.parse(json.stdout)).toMatchObject(answers[4]);
    expect(text.stdout).toMatch(/card +••••0001[^]*action +block[^]*card.count.1h is 5[^]*p0-9/);
    expect(text.stdout).not.toContain(cards[0]);
    expect(unknown).toMatchObject({ code: 2, stderr: expect.stringContaining('no payment with') });
    expect(healthy.code).toBe(0);
    expect(healthy.stdout).toMatch(/are being decided[^]*workers +1: [^]*rules +1: burst/);

    const noRedis = `redis://127.0.0.1:${await getPort()}`;
    expect(await codesOf({ prefix, redis: noRedis })).toEqual(['REDIS_UNAVAILABLE']);
    await second.stop();
    const stopped = await fraudline(['status', '--json', ...flags]);
    expect(stopped.code).toBe(1);
    expect(JSON.parse(stopped.stdout).problems).toMatchObject([{ code: 'NO_WORKERS' }]);
  });

  it('has a status that names a missing model, and labels that match nothing', async () => {
    const prefix = uniquePrefix();
    expect(await codesOf({ prefix })).toEqual(['NO_TOPICS']);
    const { url } = await startWorker([
      '--brokers',
      brokers.join(),
      '--redis',
      redis,
      '--prefix',
      prefix,
    ]);
    expect(await codesOf({ prefix })).toEqual(['NO_MODEL']);

    await decide([url], 0, payment());
    await fetch(`${url}/v1/labels`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(['p1', 'P1'].map((transactionId) => ({ transactionId, fraud: true }))),
    });
    expect(await status({ settings: { brokers, redis, prefix } })).toMatchObject({
      deciding: false,
      labels: { checked: 2, matched: 1 },
      problems: [{ code: 'NO_MODEL' }, { code: 'UNMATCHED_LABELS' }],
    });
  });
});
