import type { Redis } from 'ioredis';
import { Arena } from '../arena.js';
import type { Bench } from '../bench.js';
import { figure, report } from '../report.js';
import { sum, type Throughput } from '../run.js';
import { uniformPayments } from '../uniform-payments.js';

const USUAL_CARDS = 5000;
const SAMPLED_KEYS = 2000;

/** Calls that are sent together share a round trip, so there are at most this many. */
async function scriptCalls(redis: Redis): Promise<number> {
  const counts = (await redis.info('commandstats')).matchAll(/^cmdstat_eval\w*:calls=(\d+)/gm);
  return sum([...counts].map(([, calls]) => Number(calls)));
}

/** By Redis's own account, with its key and overhead. */
async function bytesPerCard(redis: Redis): Promise<number> {
  const keys: string[] = [];
  for await (const found of redis.scanStream({ match: '*:state:card*', count: 1000 })) {
    if (keys.push(...found) >= SAMPLED_KEYS) break;
  }
  const sizes = await Promise.all(keys.map((key) => redis.memory('USAGE', key)));
  return sum(sizes.map(Number)) / keys.length;
}

function measure(bench: Bench, warmUp: number, events: number, cards: number): Promise<Throughput> {
  const size = warmUp + events;
  console.log(`  ${figure(events)} events after ${figure(warmUp)}, ${figure(cards)} cards`);
  return Arena.with(bench, 4, async (arena) => {
    const { redis, log } = arena;
    await arena.load(uniformPayments(size, cards));
    await redis.config('RESETSTAT');
    const worker = { cacheMegabytes: bench.options.cache };
    return arena.enter(
      'fraudline',
      async (run) => {
        const speed = await run.drain(warmUp);
        await run.stop();
        report('  throughput', [speed.eventsPerSecond], 'events/s');
        report('  peak memory', [speed.megabytes], 'MB');
        report('  alerts', [(100 * (await run.checkOutput())) / size], '%');

        // Each commit leaves one marker in history, beside its records.
        const batches = sum(await log.endOffsets(run.job.topics.history)) - size;
        const calls = await scriptCalls(redis);
        report(`  Redis calls, over ${figure(batches)} batches`, [calls / batches], 'a batch');
        report('  Redis calls', [(1000 * calls) / size], 'a thousand events');
        report('  Redis memory', [await bytesPerCard(redis)], 'bytes a card');
        return speed;
      },
      worker,
    );
  });
}

export async function scale(bench: Bench): Promise<void> {
  const { events, warmUp, cards, cache } = bench.options;
  const base = await measure(bench, warmUp, events, USUAL_CARDS);
  const compare = ({ eventsPerSecond, megabytes }: Throughput): void => {
    report('  throughput / base', [eventsPerSecond / base.eventsPerSecond], '×', { atLeast: 0.5 });
    const growth = megabytes - base.megabytes;
    report('  peak memory over base, against the cache', [growth], 'MB', { atMost: cache });
  };
  compare(await measure(bench, warmUp, 10 * events, USUAL_CARDS));
  compare(await measure(bench, cards, events, cards));
}
