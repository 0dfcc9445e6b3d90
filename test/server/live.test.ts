import { expect, it } from 'vitest';
import { smallBundle } from '../support/samples.js';
import { payment, serve } from './serve.js';

it('gives the page what was committed, newest alert first, and no whole card id', async () => {
  const { url, post, useRules, settled } = await serve(await smallBundle());
  await useRules('rules: [{ name: every, when: tx.amount > 0, action: block }]');
  const card = '4000123412349876';
  const payments = Array.from({ length: 30 }, (_, at) => payment({ id: `p${at}`, card }));
  await post('/v1/transactions', payments);
  await settled();

  const read = async () => (await fetch(`${url}/live.json`)).text();
  const sum = (counts: number[]) => counts.reduce((total, count) => total + count);
  await expect.poll(async () => sum(JSON.parse(await read()).throughput)).toBe(30);
  await expect.poll(async () => JSON.parse(await read()).alerts[0]?.transactionId).toBe('p29');
  const text = await read();
  expect(text).not.toContain(card);
  const { totals, scores, alerts, models, rules, problems } = JSON.parse(text);
  expect(totals).toEqual({ transactions: 30, alerts: 30, deadLetters: 0 });
  expect(sum(scores.map((bin: { flagged: number }) => bin.flagged))).toBe(30);
  expect(alerts).toHaveLength(12);
  expect(alerts[0]).toMatchObject({ transactionId: 'p29', card: '••••9876', rules: ['every'] });
  expect(rules).toEqual([{ name: 'every', action: 'block', shadow: false, hits: 30 }]);
  expect(problems).toEqual([]);
  expect(models.versions).toMatchObject([{ number: 1, alias: 'live', origin: 'first' }]);
});
