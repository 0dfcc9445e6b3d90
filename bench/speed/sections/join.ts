import { setTimeout as sleep } from 'node:timers/promises';
import type { Bench } from '../bench.js';
import { withInput } from '../input.js';
import { IssuerPayments } from '../issuer-payments.js';
import type { SystemName } from '../options.js';
import { inTurns, report } from '../report.js';
import { withRun, type Run } from '../run.js';
import { sendSteadily } from '../steady-load.js';

const POLL_MS = 50;
const SETTLING_MS = 2000;
/** The steady stream ends by itself after this long. */
const MAX_SECONDS = 40;
/** Enough that the partitions which move have state to hand over. */
const MAX_PAST_EVENTS = 100_000;

/** For each partition, the longest time until the signal in which its committed offset stood still. */
async function longestPauses(run: Run, signal: AbortSignal): Promise<number[]> {
  let offsets = await run.offsets();
  const movedAt = offsets.map(() => performance.now());
  const longest = offsets.map(() => 0);
  while (!signal.aborted) {
    await sleep(POLL_MS);
    const latest = await run.offsets();
    const now = performance.now();
    latest.forEach((offset, partition) => {
      longest[partition] = Math.max(longest[partition]!, now - movedAt[partition]!);
      if (offset > offsets[partition]!) movedAt[partition] = now;
    });
    offsets = latest;
  }
  return longest;
}

function measure(bench: Bench, name: SystemName): Promise<{ stayed: number; moved: number }> {
  const { warmUp, rate, partitions } = bench.options;
  return withInput(bench, partitions, async (input) => {
    const payments = new IssuerPayments();
    await input.load(payments.batches(Math.min(warmUp, MAX_PAST_EVENTS)));
    const steady = payments.next(Math.ceil(rate * MAX_SECONDS)).transactions;

    return withRun(input, name, async (run) => {
      await run.reach();
      const [first] = (await run.members()).keys();
      const done = new AbortController();
      const addWorker = async (): Promise<number[]> => {
        await sleep(SETTLING_MS);
        run.addProcess();
        const members = await run.members();
        // The join is over once every partition has been committed again.
        const atJoin = await run.offsets();
        await run.until('did not resume', async () =>
          (await run.offsets()).every((offset, partition) => offset > atJoin[partition]!),
        );
        await sleep(SETTLING_MS);
        const kept = members.get(first!);
        if (!kept) throw new Error('The first worker left the group, so no partition stayed put.');
        return kept;
      };
      const [kept, pauses] = await Promise.all([
        addWorker().finally(() => done.abort()),
        sleep(SETTLING_MS / 2).then(() => longestPauses(run, done.signal)),
        sendSteadily(input, steady, rate, done.signal),
      ]);
      await run.reach();
      await run.checkOutput();
      const longest = (stayed: boolean): number =>
        Math.max(...pauses.filter((_, partition) => kept.includes(partition) === stayed));
      return { stayed: longest(true), moved: longest(false) };
    });
  });
}

/** A second worker joins the first, under a steady load. */
export async function join(bench: Bench): Promise<void> {
  const name = bench.options.systems?.[0] ?? 'fraudline';
  const runs = (await inTurns([name], bench.options.runs, () => measure(bench, name))).get(name)!;
  const column = (key: 'stayed' | 'moved'): number[] => runs.map((run) => run[key]);
  report('longest pause of a partition that stays put', column('stayed'), 'ms', { atMost: 2000 });
  report('longest pause of a partition that moves', column('moved'), 'ms');
}
