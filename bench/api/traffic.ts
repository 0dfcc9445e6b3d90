import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Dataset } from '../../src/domain/dataset.js';
import { Random } from '../../src/domain/random.js';
import type { Round } from './load.js';

/** On a slow core, V8 takes about 10,000 requests to compile a route. */
export const WARM_UP_ROUNDS = 3;

export type Play = (round: Round) => Promise<number[]>;

/** Makes new payments of past pairs of card and merchant, so busy ones come up more often. */
export async function bodiesAfter(past: Dataset): Promise<(count: number) => string[]> {
  const pairs: { card: string | null; merchant: string | null; amount: number }[] = [];
  for await (const { transactions } of past.batches()) {
    const { card, merchant } = transactions.entities;
    transactions.amounts.forEach((amount, row) => {
      pairs.push({ card: card![row]!, merchant: merchant![row]!, amount });
    });
  }
  const random = new Random(1);
  // At the past's own pace, or each card would soon look like a burst and every payment would alert.
  const gap = (past.lastTime - past.firstTime) / past.size;
  let made = 0;
  const next = (): string => {
    const pair = pairs[Math.floor(random.next() * pairs.length)];
    const time = Math.round(past.lastTime + gap * ++made);
    return JSON.stringify({ id: `asked-${made}`, time, ...pair });
  };
  return (count) => Array.from({ length: Math.ceil(count) }, next);
}

export function percentile(timings: number[], share: number): number {
  const value = timings.toSorted((a, b) => a - b)[Math.ceil(share * timings.length) - 1]!;
  return Number(value.toFixed(2));
}

export async function withClient(use: (play: Play) => Promise<void>): Promise<void> {
  const client = fork(new URL('load.ts', import.meta.url), { serialization: 'advanced' });
  const died = once(client, 'exit').then(() => Promise.reject(new Error('The client failed.')));
  try {
    await use(async (round) => {
      client.send(round);
      return (await Promise.race([once(client, 'message'), died]))[0];
    });
  } finally {
    if (client.connected) client.disconnect();
  }
}
