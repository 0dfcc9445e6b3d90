/** The latency of POST /v1/score beside that of an empty route, on one worker under one load. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { Random } from '../../src/domain/random.js';
import { simulate } from '../../src/simulator/simulate.js';
import type { Round } from './load.js';
import { withWorker } from './worker.js';

const ROUNDS = 5;
const DAYS = 30;
const TARGET_RATIO = 5;

const { values: flags } = parseArgs({
  options: {
    cards: { type: 'string', default: '5000' },
    partitions: { type: 'string', default: '4' },
    rates: { type: 'string', default: '200,1000' },
    seconds: { type: 'string', default: '20' },
  },
});
const cards = Number(flags.cards);
const past = simulate({ seed: 1, days: DAYS, cards });

/** The pairs of card and merchant are those of past payments, so busy ones come up more often. */
const pairs: { card: string | null; merchant: string | null; amount: number }[] = [];
for await (const { transactions } of past.batches()) {
  const { card, merchant } = transactions.entities;
  transactions.amounts.forEach((amount, row) => {
    pairs.push({ card: card![row]!, merchant: merchant![row]!, amount });
  });
}
const random = new Random(1);
const nextBody = (_: unknown, at: number): string => {
  const pair = pairs[Math.floor(random.next() * pairs.length)];
  return JSON.stringify({ id: `asked-${at}`, time: past.lastTime + at, ...pair });
};

function percentile(timings: number[], share: number): number {
  return timings.toSorted((a, b) => a - b)[Math.ceil(share * timings.length) - 1]!;
}

async function measure(url: string, rate: number, play: (round: Round) => Promise<number[]>) {
  const seconds = Number(flags.seconds) / ROUNDS;
  const [empty, score]: number[][] = [[], []];
  // The routes take turns, so that both meet the same machine. Round 0 only warms up.
  for (let round = 0; round <= ROUNDS; round++) {
    const bodies = Array.from({ length: Math.ceil(rate * seconds) }, nextBody);
    const ofEmpty = await play({ url: `${url}/healthz`, bodies: [], rate, seconds });
    const ofScore = await play({ url: `${url}/v1/score`, bodies, rate, seconds });
    if (round === 0) continue;
    empty!.push(...ofEmpty);
    score!.push(...ofScore);
  }
  const rounded = (value: number): number => Number(value.toFixed(2));
  const ratio = percentile(score!, 0.99) / percentile(empty!, 0.99);
  return {
    'requests/s': rate,
    'empty p50': rounded(percentile(empty!, 0.5)),
    'empty p99': rounded(percentile(empty!, 0.99)),
    'score p50': rounded(percentile(score!, 0.5)),
    'score p99': rounded(percentile(score!, 0.99)),
    'p99 ratio': rounded(ratio),
    [`within ${TARGET_RATIO}×`]: ratio <= TARGET_RATIO,
  };
}

await withWorker(past, Number(flags.partitions), async (url) => {
  const client = fork(new URL('load.ts', import.meta.url));
  const died = once(client, 'exit').then(() => Promise.reject(new Error('The client failed.')));
  const play = async (round: Round): Promise<number[]> => {
    client.send(round);
    return (await Promise.race([once(client, 'message'), died]))[0];
  };
  try {
    const rows = [];
    for (const rate of flags.rates.split(',')) rows.push(await measure(url, Number(rate), play));
    console.log(
      `${cards} cards, ${past.size} past payments, ${flags.partitions} partitions; ` +
        `${flags.seconds} s a route and rate; ${cpus().length} × ${cpus()[0]?.model}; times in ms`,
    );
    console.table(rows);
  } finally {
    if (client.connected) client.disconnect();
  }
});
