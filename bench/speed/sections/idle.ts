import { setTimeout as sleep } from 'node:timers/promises';
import { Arena } from '../arena.js';
import type { Bench } from '../bench.js';
import { firstOf } from '../payments.js';
import { cpuSeconds } from '../processes.js';
import { report } from '../report.js';

/** Long enough for the last checkpoint. */
const SETTLING_MS = 5000;

/** One worker that has caught up, over several periods that share the time given. */
export function idle(bench: Bench): Promise<void> {
  const { runs, seconds, warmUp } = bench.options;
  return Arena.with(bench, 4, async (arena) => {
    await arena.load(firstOf(bench.payments, warmUp));
    await arena.enter('fraudline', async (run) => {
      await run.reach(warmUp);
      await sleep(SETTLING_MS);
      const percents: number[] = [];
      while (percents.length < runs) {
        const before = cpuSeconds(run.child);
        await sleep((1000 * seconds) / runs);
        percents.push((100 * (cpuSeconds(run.child) - before)) / (seconds / runs));
      }
      report('an idle worker', percents, '% of a core', { atMost: 2 });
    });
  });
}
