import { availableParallelism, cpus, loadavg, totalmem, type } from 'node:os';

export type Target = { atLeast: number } | { atMost: number };

export const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? NaN;
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

export function figure(value: number): string {
  const digits =
    value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: value > 99 ? 4 : 3 };
  return value.toLocaleString('en', digits);
}

/** Each run against the other's of the same round. */
export function ratios(ours: number[], theirs: number[]): number[] {
  return ours.map((value, run) => value / theirs[run]!);
}

export function printHardware(): void {
  const machine = `${availableParallelism()} × ${cpus()[0]?.model}, ${figure(totalmem() / 2 ** 30)} GB`;
  console.log(`${machine}, ${type()}, Node ${process.version}, load ${figure(loadavg()[0]!)}`);
}

function judge(value: number, target: Target): string {
  const [met, goal] =
    'atLeast' in target
      ? [value >= target.atLeast, `≥ ${figure(target.atLeast)}`]
      : [value <= target.atMost, `≤ ${figure(target.atMost)}`];
  if (!met) process.exitCode = 1;
  return `target ${goal}: ${met ? 'met' : 'MISSED'}`;
}

/** Prints the median and the range. A median that misses its target fails the benchmark. */
export function report(name: string, values: number[], unit: string, target?: Target): void {
  const middle = median(values);
  const [least, most] = [Math.min(...values), Math.max(...values)].map(figure);
  const result = `${figure(middle)} ${unit}${values.length > 1 ? ` (${least} to ${most})` : ''}`;
  const line = `  ${name.padEnd(48)} ${result.padEnd(40)} ${target ? judge(middle, target) : ''}`;
  console.log(line.trimEnd());
}

/** Runs each name once a round, and starts each round with the next one. */
export async function inTurns<Name extends string, Result>(
  names: Name[],
  rounds: number,
  measure: (name: Name) => Promise<Result>,
): Promise<Map<Name, Result[]>> {
  const results = new Map(names.map((name) => [name, [] as Result[]]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length]!;
      const result = await measure(name);
      results.get(name)!.push(result);
      const shown = JSON.stringify(result, (_, v) => (typeof v === 'number' ? figure(v) : v));
      console.error(`    run ${round + 1}, ${name}: ${shown.replaceAll('"', '')}`);
    }
  }
  return results;
}
