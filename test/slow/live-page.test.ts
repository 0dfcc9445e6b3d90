import { beforeAll, expect, it } from 'vitest';
import { payment, serve, TOKEN } from '../server/serve.js';
import { describeInBrowser } from '../support/browser.js';
import { smallBundle } from '../support/samples.js';

describeInBrowser('the live page', (openTab) => {
  beforeAll(async () => void (await smallBundle()));

  it('shows alerts and models, with markup in a name as text and nothing from elsewhere', async () => {
    const bundle = await smallBundle();
    const { url, post, useRules, registry } = await serve(bundle);
    await useRules('rules: [{ name: large, when: tx.amount > 500, action: block }]');
    const attempt = { at: Date.now(), trigger: 'drift', reason: '<b>No better</b>', figures: {} };
    await registry.recordAttempt({ ...attempt, outcome: 'held', candidate: null, against: null });

    const { page, problems, requests } = await openTab();
    await page.goto(url);
    await page.locator('#versions li').waitFor();
    const merchant = '<script>alert(1)</script><img src=x onerror=alert(2)>';
    await post('/v1/transactions', payment({ merchant, card: '4000123412349876', amount: 912 }));

    expect(await page.locator('.merchant').textContent()).toBe(merchant);
    expect(await page.locator('main script, main img').count()).toBe(0);
    const alert = await page.locator('#alerts li').innerText();
    for (const text of ['912.00', 'card ••••9876', 'block', 'large']) expect(alert).toContain(text);
    expect(await page.locator('#alerts li p').count()).toBeGreaterThan(0);
    expect(await page.locator('#transactions').innerText()).toBe('1');
    expect(await page.locator('#scores div').count()).toBe(20);
    expect(await page.locator('#versions').innerText()).toContain(bundle.id);
    expect(await page.locator('#attempts').innerText()).toContain(attempt.reason);
    expect(problems).toEqual([]);
    expect(requests.filter((request) => !request.startsWith(url))).toEqual([]);
  });

  it('follows the colour scheme, fits a phone, and says when the worker is silent', async () => {
    const { url } = await serve(null);
    const { page } = await openTab({ viewport: { width: 375, height: 700 } });
    await page.goto(url);
    await page.getByText('no model yet').waitFor();
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);

    await page.route('**/live.json', (route) => route.abort());
    await expect.poll(() => page.locator('#status').innerText()).toContain('No answer');
  });

  it('asks for the token, and keeps it for the tab', async () => {
    const { url } = await serve(null, { settings: { server: { token: TOKEN } } });
    const { page, requests } = await openTab();
    const give = async (token: string) => {
      await page.getByLabel('Token').fill(token);
      await page.getByRole('button').click();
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
