import type { Bench } from '../bench.js';
import { withIssuerBacklog } from '../input.js';
import { inTurns, ratios, report } from '../report.js';
import { isOurs } from '../systems.js';
import { drain, rateBetween, reportRatio, reportThroughput, warmBroker } from '../throughput.js';

const MEMORY = { atMost: 600 };
const LONG_RUN_FACTOR = 10;

/** Millions of cards on dozens of partitions, against Kafka Streams with whole merchant windows. */
export function issuer(bench: Bench): Promise<void> {
  const { systems = ['fraudline', 'streams-global'], runs, events, warmUp } = bench.options;
  return withIssuerBacklog(bench, warmUp + events, bench.options.partitions, async (input) => {
    await warmBroker(input, systems[0]!);
    const results = await inTurns(systems, runs, (name) => drain(input, name));
    const targets = { megabytes: MEMORY, keyReads: { atMost: 3 } };
    for (const [name, each] of results) reportThroughput(name, each, isOurs(name) ? targets : {});
    reportRatio(results, 'fraudline', 'streams-global', { atLeast: 1.5 });
    reportRatio(results, 'fraudline', 'streams-memory');
  });
}

/** The same payments on many partitions and on four. */
export function partitions(bench: Bench): Promise<void> {
  const { systems, runs, events, warmUp, partitions: many } = bench.options;
  const name = systems?.[0] ?? 'fraudline-issuer';
  return withIssuerBacklog(bench, warmUp + events, many, (wide) =>
    withIssuerBacklog(bench, warmUp + events, 4, async (narrow) => {
      await warmBroker(wide, name);
      const [onMany, onFour] = [`on ${many} partitions`, 'on four'];
      const results = await inTurns([onMany, onFour], runs, (which) =>
        drain(which === onMany ? wide : narrow, name),
      );
      for (const [which, each] of results) {
        console.log(`  ${which}:`);
        reportThroughput(name, each);
      }
      reportRatio(results, onMany, onFour, { atLeast: 0.7 });
    }),
  );
}

/** Ten times as many payments, by the end of which most cards come back from Redis. */
export function long(bench: Bench): Promise<void> {
  const { systems, runs, events, warmUp, partitions: many } = bench.options;
  const name = systems?.[0] ?? 'fraudline-issuer';
  const size = warmUp + LONG_RUN_FACTOR * events;
  return withIssuerBacklog(bench, size, many, async (input, cards) => {
    await warmBroker(input, name);
    const first: number[] = [];
    const last: number[] = [];
    const results = await inTurns([name], runs, () =>
      drain(input, name, (steps) => {
        first.push(rateBetween(steps, warmUp, warmUp + events).eventsPerSecond);
        last.push(rateBetween(steps, size - events, size).eventsPerSecond);
      }),
    );
    const each = results.get(name)!;
    const bytes = each.map(({ redisBytes }) => redisBytes / cards);
    reportThroughput(name, each, { megabytes: MEMORY });
    report(`  all of Redis, over ${cards} cards`, bytes, 'bytes a card');
    report('first tenth', first, 'events/s');
    report('last tenth', last, 'events/s');
    report('last / first', ratios(last, first), '×', { atLeast: 0.7 });
  });
}
