import { setTimeout as sleep } from 'node:timers/promises';
import type { Bench } from '../bench.js';
import { withInput } from '../input.js';
import { IssuerPayments } from '../issuer-payments.js';
import { report } from '../report.js';
import { withRun } from '../run.js';

/** Long enough for the last checkpoint. */
const SETTLING_MS = 5000;

/** One worker that has caught up, over several periods that share the time given. */
export function idle(bench: Bench): Promise<void> {
  const { runs, seconds, warmUp, partitions } = bench.options;
  return withInput(bench, partitions, async (input) => {
    await input.load(new IssuerPayments().batches(warmUp));
    await withRun(input, 'fraudline', async (run) => {
      await run.reach(warmUp);
      await sleep(SETTLING_MS);
      const percents: number[] = [];
      while (percents.length < runs) {
        const before = run.cpuSeconds;
        await sleep((1000 * seconds) / runs);
        percents.push((100 * (run.cpuSeconds - before)) / (seconds / runs));
      }
      report('an idle worker', percents, '% of a core', { atMost: 2 });
    });
  });
}
