import type { Input } from './input.js';
import type { SystemName } from './options.js';
import { ratios, report, type Target } from './report.js';
import { withRun, type Sample } from './run.js';
import { isOurs } from './systems.js';

export interface Throughput {
  readonly eventsPerSecond: number;
  /** Of the system's own process, for each event. */
  readonly cpuMicros: number;
  readonly megabytes: number;
  /** For each event, over the whole run. */
  readonly keyReads: number;
  readonly redisBytes: number;
  readonly alertPercent: number;
}

/** From the first commit at or past `from` events to the first at or past `to`. */
export function rateBetween(
  steps: Sample[],
  from: number,
  to: number,
): Pick<Throughput, 'eventsPerSecond' | 'cpuMicros'> {
  const end = steps.findIndex(({ events }) => events >= to);
  const last = steps[end]!;
  const first = steps.slice(0, end).find(({ events }) => events >= from) ?? steps[end - 1]!;
  const events = last.events - first.events;
  return {
    eventsPerSecond: (1000 * events) / (last.time - first.time),
    cpuMicros: (1e6 * (last.cpu - first.cpu)) / events,
  };
}

/** Has a system work through the whole input, times it after the warm-up, and checks its output. */
export function drain(
  input: Input,
  name: SystemName,
  onSteps?: (steps: Sample[]) => void,
): Promise<Throughput> {
  const { bench, servers, size } = input;
  return withRun(input, name, async (run) => {
    const before = await servers.redisUsage();
    const steps = await run.reach();
    const megabytes = run.peakMegabytes;
    await run.stop();
    const after = await servers.redisUsage();
    onSteps?.(steps);
    return {
      ...rateBetween(steps, bench.options.warmUp, size),
      megabytes,
      keyReads: (after.keyReads - before.keyReads) / size,
      redisBytes: Math.max(0, after.bytes - before.bytes),
      alertPercent: (100 * (await run.checkOutput())) / size,
    };
  });
}

const warmed = new WeakSet<Input['servers']>();

/** A new broker's JIT must have met transactions before anyone is timed. */
export async function warmBroker(input: Input, name: SystemName): Promise<void> {
  const { warmUp, brokers } = input.bench.options;
  if (brokers || warmed.has(input.servers)) return;
  warmed.add(input.servers);
  await withRun(input, name, (run) => run.reach(warmUp));
}

export function reportThroughput(
  name: SystemName,
  runs: Throughput[],
  targets: { megabytes?: Target; keyReads?: Target } = {},
): void {
  const column = (key: keyof Throughput): number[] => runs.map((run) => run[key]);
  report(name, column('eventsPerSecond'), 'events/s');
  report('  CPU', column('cpuMicros'), 'µs an event');
  report('  peak memory', column('megabytes'), 'MB', targets.megabytes);
  if (isOurs(name)) report('  Redis key reads', column('keyReads'), 'an event', targets.keyReads);
  report('  alerts', column('alertPercent'), '%');
}

/** Prints nothing unless both ran. */
export function reportRatio<Name extends string>(
  results: Map<Name, Throughput[]>,
  one: Name,
  other: Name,
  target?: Target,
): void {
  const [ours, theirs] = [one, other].map((name) =>
    results.get(name)?.map(({ eventsPerSecond }) => eventsPerSecond),
  );
  if (ours && theirs) report(`${one} / ${other}`, ratios(ours, theirs), '×', target);
}
