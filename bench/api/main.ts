/** The latency of POST /v1/score beside that of an empty route, on one worker under one load. */
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { simulate } from '../../src/simulator/simulate.js';
import { bodiesAfter, percentile, WARM_UP_ROUNDS, withClient, type Play } from './traffic.js';
import { withWorker } from './worker.js';

const ROUNDS = 5;
const DAYS = 30;
const TARGET_RATIO = 4;

const { values: flags } = parseArgs({
  options: {
    cards: { type: 'string', default: '5000' },
    partitions: { type: 'string', default: '4' },
    rates: { type: 'string', default: '200,1000' },
    seconds: { type: 'string', default: '20' },
  },
});
const cards = Number(flags.cards);
const past = simulate({ seed: 1, days: DAYS, cards, start: Date.UTC(2020, 0, 1) });
const nextBodies = await bodiesAfter(past);

async function measure(url: string, rate: number, play: Play) {
  const seconds = Number(flags.seconds) / ROUNDS;
  const [empty, score]: number[][] = [[], []];
  // The routes take turns, so that both meet the same machine. The first rounds only warm up.
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    const bodies = nextBodies(rate * seconds);
    const ofEmpty = await play({ to: `${url}/healthz`, bodies: [], rate, seconds });
    const ofScore = await play({ to: `${url}/v1/score`, bodies, rate, seconds });
    if (round < 0) continue;
    empty!.push(...ofEmpty);
    score!.push(...ofScore);
  }
  const ratio = percentile(score!, 0.99) / percentile(empty!, 0.99);
  return {
    'requests/s': rate,
    'empty p50': percentile(empty!, 0.5),
    'empty p99': percentile(empty!, 0.99),
    'score p50': percentile(score!, 0.5),
    'score p99': percentile(score!, 0.99),
    'p99 ratio': Number(ratio.toFixed(2)),
    [`within ${TARGET_RATIO}×`]: ratio <= TARGET_RATIO,
  };
}

await withWorker(past, Number(flags.partitions), (url) =>
  withClient(async (play) => {
    const rows = [];
    for (const rate of flags.rates.split(',')) rows.push(await measure(url, Number(rate), play));
    console.log(
      `${cards} cards, ${past.size} past payments, ${flags.partitions} partitions; ` +
        `${flags.seconds} s a route and rate; ${cpus().length} × ${cpus()[0]?.model}; times in ms`,
    );
    console.table(rows);
  }),
);
