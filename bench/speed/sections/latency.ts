import type { Bench } from '../bench.js';
import { withInput } from '../input.js';
import { IssuerPayments } from '../issuer-payments.js';
import type { SystemName } from '../options.js';
import { quantile, ratios, report } from '../report.js';
import { withRun } from '../run.js';
import { sendSteadily, watch } from '../steady-load.js';

interface Latency {
  /** For each timed period, how long each of its alerts took. */
  readonly waits: number[][];
  readonly requestsPerSecond: number;
  readonly cpuPercent: number;
}

/**
 * One steady stream, cut into periods. The first is not timed: until the broker's JIT has met a
 * system's small batches, its compiler takes half a core.
 */
function measure(bench: Bench, name: SystemName): Promise<Latency> {
  const { warmUp, rate, seconds, runs, partitions } = bench.options;
  const period = Math.ceil(rate * seconds);
  return withInput(bench, partitions, async (input) => {
    const payments = new IssuerPayments();
    await input.load(payments.batches(warmUp));
    const untimed = payments.next(period).transactions;
    const timed = payments.next(runs * period).transactions;
    const { brokerRequests } = input.servers.addresses;

    return withRun(input, name, async (run) => {
      await run.reach();
      const finish = await watch(input, run.job.topics.alerts, [...Array(partitions).keys()]);
      await sendSteadily(input, untimed, rate);
      const [requestsBefore, cpuBefore] = [await brokerRequests(), run.cpuSeconds];
      const dueAt = await sendSteadily(input, timed, rate);
      await run.reach();
      const [cpu, requests] = [
        run.cpuSeconds - cpuBefore,
        (await brokerRequests()) - requestsBefore,
      ];

      const waits = Array.from({ length: runs }, (): number[] => []);
      for (const { records, time } of await finish()) {
        for (const { transactionId } of await input.client.codec.decodeAlerts(records)) {
          const row = Number(transactionId) - Number(timed.ids[0]);
          waits[Math.floor(row / period)]?.push(time - dueAt(row));
        }
      }
      await run.checkOutput();
      const length = runs * seconds;
      return { waits, requestsPerSecond: requests / length, cpuPercent: (100 * cpu) / length };
    });
  });
}

/** From a payment's intended send until its committed alert is read. */
export async function latency(bench: Bench): Promise<void> {
  const { systems = ['streams-global', 'fraudline'] } = bench.options;
  const tails = new Map<SystemName, number[]>();
  for (const name of systems) {
    const { waits, requestsPerSecond, cpuPercent } = await measure(bench, name);
    const at = (share: number): number[] => waits.map((each) => quantile(each, share));
    const counts = waits.map(({ length }) => length);
    tails.set(name, at(0.99));
    report(name, counts, 'alerts timed');
    report('  p50', at(0.5), 'ms');
    report('  p99', at(0.99), 'ms');
    report('  broker requests', [requestsPerSecond], 'a second');
    report('  CPU', [cpuPercent], '% of a core');
  }
  const ours = tails.get('fraudline');
  for (const [name, theirs] of tails) {
    if (!ours || !name.startsWith('streams')) continue;
    report(`p99, fraudline / ${name}`, ratios(ours, theirs), '×', { atMost: 0.5 });
  }
}
