import getPort from 'get-port';
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { prepareRedis } from '../../src/adapters/local/redis-server.js';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { realServers } from '../../src/app/connections.js';
import { payment, serve, TOKEN } from '../server/serve.js';
import { describeInBrowser } from '../support/browser.js';
import { smallBundle } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';

const PHONE = { viewport: { width: 390, height: 800 }, timezoneId: 'America/New_York' };
const LARGE = 'rules: [{ name: large, when: tx.amount > 500 }]';

describeInBrowser('the live page', (openTab) => {
  beforeAll(async () => void (await smallBundle()));

  it('shows alerts and models, with markup in a name as text and nothing from elsewhere', async () => {
    const bundle = await smallBundle();
    const { url, post, useRules, registry } = await serve(bundle);
    await useRules('rules: [{ name: large, when: tx.amount > 500, action: block }]');
    const attempt = { at: Date.now(), trigger: 'drift', reason: '<b>No better</b>', figures: {} };
    await registry.recordAttempt({
      ...attempt,
      outcome: 'rejected',
      candidate: null,
      against: null,
    });

    const { page, problems, requests } = await openTab(PHONE);
    await page.goto(url);
    await page.locator('#versions li').waitFor();
    const merchant = '<script>alert(1)</script><img src=x onerror=alert(2)>';
    await post('/v1/transactions', payment({ merchant, card: '4000123412349876', amount: 912 }));

    expect(await page.locator('.merchant').textContent()).toBe(merchant);
    expect(await page.locator('main script, main img').count()).toBe(0);
    const alert = await page.locator('#alerts li').innerText();
    for (const text of ['912.00', 'card ••••9876', 'block', 'large']) expect(alert).toContain(text);
    expect(await page.locator('#alerts li p').count()).toBeGreaterThan(0);
    await expect.poll(() => page.locator('#transactions').innerText()).toBe('1');
    expect(await page.locator('#rules li').innerText()).toMatch(/large\s+block\s+1 hit/);
    expect(await page.locator('#attempts .tag').innerText()).toBe('rejected');
    expect(await page.locator('#scores div').count()).toBe(20);
    expect(await page.locator('#versions').innerText()).toContain(bundle.id);
    expect(await page.locator('#attempts').innerText()).toContain(attempt.reason);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
    expect(problems).toEqual([]);
    expect(requests.filter((request) => !request.startsWith(url))).toEqual([]);
  });

  it('follows the colour scheme, fits a phone, and says when the worker is silent', async () => {
    const { url } = await serve(null);
    const { page } = await openTab({ viewport: { width: 375, height: 700 } });
    await page.goto(url);
    await page.getByText('no model yet').waitFor();
    expect(await page.locator('#status').innerText()).toBe('No model');
    expect(await page.locator('#problems').innerText()).toContain('fraudline models push');
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);

    await page.route('**/live.json', (route) => route.abort());
    await expect.poll(() => page.locator('#status').innerText()).toContain('No answer');
    expect(await page.locator('#problems').innerText()).toMatch(/last answered at .* UTC/);
  });

  it("lists all workers' latest alerts, those from before it started too, and can pause", async () => {
    const settings = { partitions: 4 };
    const first = await serve(await smallBundle(), { settings });
    await first.useRules(LARGE);
    const large = (at: number) =>
      payment({ id: `p${at}`, card: `card-${at}`, amount: 900, time: 1524312000 + at });
    await first.post(
      '/v1/decide',
      Array.from({ length: 20 }, (_, at) => large(at)),
    );
    const { log, store } = first.memory;
    const backend = { connectLog: async () => log, connectStore: async () => store };
    const second = await serve(null, { settings, backend });

    const { page } = await openTab(PHONE);
    await page.goto(second.url);
    const ids = () => page.locator('#alerts .link').allTextContents();
    await expect.poll(ids).toEqual(Array.from({ length: 12 }, (_, at) => `p${19 - at}`));
    const newest = page.locator('#alerts li').first();
    expect(await newest.innerText()).toMatch(/amount 900.00\s+score \d[^]*12:00:19 UTC/);
    expect((await newest.locator('.tag.review').boundingBox())!.height).toBeLessThan(24);

    await page.getByRole('button', { name: 'Pause' }).click();
    await first.post('/v1/decide', [large(20), large(21), large(22), large(23)]);
    await page.waitForResponse(async (response) => (await response.text()).includes('p23'));
    expect((await ids())[0]).toBe('p19');
    await page.getByRole('button', { name: 'Resume' }).click();
    await expect.poll(async () => (await ids()).slice(0, 4)).toEqual(['p23', 'p22', 'p21', 'p20']);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
  });

  it('finds a payment by its id, with its card masked and nothing that reorders text', async () => {
    const { url, post, useRules } = await serve(await smallBundle());
    await useRules(LARGE);
    const card = '4000123412349876';
    const items = [
      payment({ card }),
      payment({ id: 'p2', card, amount: 900, merchant: 'a\u202eb' }),
    ];
    await post('/v1/decide', items);
    const { page } = await openTab(PHONE);
    await page.goto(url);
    const shown = () => page.locator('#payment').innerText();

    await page.locator('#alerts .link', { hasText: 'p2' }).click();
    await expect.poll(shown).toMatch(/••••9876[^]*a\?b[^]*large held: amount is 900.00[^]*p1/);
    expect(await page.content()).not.toMatch(new RegExp(`${card}|\u202e`));
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
    await page.getByLabel('Payment id').fill('nothing');
    await page.getByRole('button', { name: 'Find' }).click();
    await expect.poll(shown).toContain('History has no payment with the id "nothing"');
  });

  it('says that Redis is stopped or Kafka is frozen, and since when', async () => {
    const port = await getPort();
    const redis = prepareRedis(scratchFolder(), port, 'redis-server', {});
    onTestFinished(() => redis.kill());
    await redis.start();
    const log = new MemoryLog();
    const backend = { connectLog: async () => log, connectStore: realServers.connectStore };
    const settings = { redis: `redis://127.0.0.1:${port}` };
    const { url, post } = await serve(await smallBundle(), { settings, backend });
    const { page } = await openTab(PHONE);
    await page.goto(url);
    const textOf = (selector: string) =>
      expect.poll(() => page.locator(selector).innerText(), { timeout: 30_000 });
    await textOf('#status').toBe('Live');

    await redis.kill();
    await textOf('#status').toBe('Redis is unavailable');
    await textOf('#problems').toMatch(/Since .* UTC or earlier. Start Redis/);
    await post('/v1/transactions', [payment(), payment({ id: 'p2' })]);
    await textOf('#lag').toBe('2');
    await redis.start();
    await textOf('#status').toBe('Live');

    let thaw;
    const frozen = new Promise<number[]>((resolve) => (thaw = resolve));
    onTestFinished(() => thaw([]));
    vi.spyOn(log, 'committedOffsets').mockReturnValue(frozen);
    await textOf('#status').toBe('Kafka is unavailable');
    await textOf('#lag').toBe('unknown');
  });

  it('asks for the token, and keeps it for the tab', async () => {
    const { url } = await serve(null, { settings: { server: { token: TOKEN } } });
    const { page, requests } = await openTab();
    const give = async (token: string) => {
      await page.getByLabel('Token').fill(token);
      await page.getByRole('button', { name: 'Open' }).click();
    };
    await page.goto(url);
    await give('not-the-token');
    await page.getByText('That token is not right').waitFor();
    expect(await page.locator('main').isVisible()).toBe(false);
    await give(TOKEN);
    await page.locator('main').waitFor();
    await page.reload();
    await page.locator('main').waitFor();
    expect(requests.join()).not.toContain(TOKEN);
  });

  it('does not let a page of another origin publish', async () => {
    const [{ url, worker }, other] = [await serve(null), await serve(null)];
    const { page } = await openTab();
    await page.goto(`${other.url}/healthz`);
    const sendFromPage = (init: RequestInit) =>
      page.evaluate(([to, init]) => fetch(to, init).then(Boolean, () => false), [
        `${url}/v1/transactions`,
        { ...init, method: 'POST', body: JSON.stringify(payment()) },
      ] as const);

    const answered = page.waitForResponse(`${url}/v1/transactions`).catch(() => null);
    await sendFromPage({ mode: 'no-cors' });
    expect((await answered)?.status()).toBe(403);
    expect(await sendFromPage({ headers: { 'content-type': 'application/json' } })).toBe(false);
    const { log, topics } = worker.context;
    expect(await log.endOffsets(topics.transactions)).toEqual([0]);
  });
});
