import { Arena } from '../arena.js';
import type { Bench } from '../bench.js';
import type { ContenderName } from '../contenders.js';
import { firstOf } from '../payments.js';
import { inTurns, median, ratios, report } from '../report.js';

export function throughput(bench: Bench): Promise<void> {
  const { contenders, runs, events, warmUp } = bench.options;
  return Arena.with(bench, 4, async (arena) => {
    await arena.load(firstOf(bench.payments, warmUp + events));
    // The broker's JIT must have met transactions before anyone is timed.
    for (const name of contenders.slice(0, 2)) await arena.enter(name, (run) => run.reach(warmUp));

    const results = await inTurns(contenders, runs, (name) =>
      arena.enter(name, async (run) => {
        const speed = await run.drain(warmUp);
        await run.stop();
        return { ...speed, alerts: await run.checkOutput() };
      }),
    );
    const rates = (name: ContenderName): number[] =>
      results.get(name)!.map(({ eventsPerSecond }) => eventsPerSecond);
    for (const name of contenders) report(name, rates(name), 'events/s');
    for (const [name, each] of results) {
      const peaks = each.map(({ megabytes }) => megabytes);
      report(
        `${name}, peak memory`,
        peaks,
        'MB',
        name === 'fraudline' ? { atMost: 512 } : undefined,
      );
    }

    if (!results.has('fraudline')) return;
    const [streams] = contenders
      .filter((name) => name.startsWith('streams'))
      .sort((one, other) => median(rates(other)) - median(rates(one)));
    const compare = (peer: ContenderName, atLeast: number): void =>
      report(`fraudline / ${peer}`, ratios(rates('fraudline'), rates(peer)), '×', { atLeast });
    if (streams) compare(streams, 1.5);
    if (results.has('python')) compare('python', 4);
  });
}
