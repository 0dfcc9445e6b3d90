/** The latency of POST /v1/decide beside the stream's own, and the highest rate that it keeps up. */
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { simulate } from '../../src/simulator/simulate.js';
import { bodiesAfter, percentile, WARM_UP_ROUNDS, withClient, type Play } from './traffic.js';
import { withWorker } from './worker.js';

const ROUNDS = 4;
const TARGET_RATIO = 1.5;
const LIMIT_MS = 100;

const { values: flags } = parseArgs({
  options: {
    cards: { type: 'string', default: '5000' },
    partitions: { type: 'string', default: '4' },
    rate: { type: 'string', default: '1000' },
    seconds: { type: 'string', default: '16' },
    ladder: { type: 'string', default: '1500,2000,3000,4000,6000,8000,12000' },
  },
});
const seconds = Number(flags.seconds) / ROUNDS;
// The payments that follow must not be dated in the future.
const start = Date.UTC(2020, 0, 1);
const past = simulate({ seed: 1, days: 30, cards: Number(flags.cards), start });
const nextBodies = await bodiesAfter(past);

function round(play: Play, to: string | string[], rate: number): Promise<number[]> {
  return play({ to, bodies: nextBodies(rate * seconds), rate, seconds });
}

async function compare(play: Play, route: string, brokers: string[]): Promise<number> {
  const rate = Number(flags.rate);
  const [stream, decide]: number[][] = [[], []];
  // The two take turns, so that both meet the same machine. The first turns only warm up.
  for (let turn = -WARM_UP_ROUNDS; turn < ROUNDS; turn++) {
    const [ofStream, ofRoute] = [await round(play, brokers, rate), await round(play, route, rate)];
    if (turn < 0) continue;
    stream!.push(...ofStream);
    decide!.push(...ofRoute);
  }
  const ratio = percentile(decide!, 0.99) / percentile(stream!, 0.99);
  console.table([
    {
      'requests/s': rate,
      'stream p50': percentile(stream!, 0.5),
      'stream p99': percentile(stream!, 0.99),
      'decide p50': percentile(decide!, 0.5),
      'decide p99': percentile(decide!, 0.99),
      'p99 ratio': Number(ratio.toFixed(2)),
      [`within ${TARGET_RATIO}×`]: ratio <= TARGET_RATIO,
    },
  ]);
  return percentile(decide!, 0.99) < LIMIT_MS ? rate : 0;
}

async function climb(play: Play, route: string, highest: number): Promise<void> {
  for (const rate of flags.ladder.split(',').map(Number)) {
    const p99 = percentile(await round(play, route, rate), 0.99);
    console.log(`${rate} requests/s: p99 ${p99} ms`);
    if (p99 >= LIMIT_MS) break;
    highest = rate;
  }
  console.log(`The highest rate tried with a p99 under ${LIMIT_MS} ms: ${highest || 'none'}`);
}

await withWorker(past, Number(flags.partitions), (url, brokers) =>
  withClient(async (play) => {
    console.log(
      `${flags.cards} cards, ${past.size} past payments, ${flags.partitions} partitions; ` +
        `${cpus().length} × ${cpus()[0]?.model}; times in ms`,
    );
    const route = `${url}/v1/decide`;
    await climb(play, route, await compare(play, route, brokers));
  }),
);
