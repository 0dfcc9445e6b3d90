// Tries each stated limit, or those named, in a process of its own with a heap of 512 MB.
// `--past SIZE` sets the size that is to be refused.
// Times are CPU time, which other work on the machine hardly changes.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../../src/domain/errors.js';
import { limitsOfFiles } from './files.js';
import type { Limit, Work } from './limit.js';
import { limitsOfRecords } from './records.js';
import { limitsOfRequests } from './requests.js';

const MAX_REFUSAL_MS = 10_000;
/** For ten times the size. Work that is quadratic gives about 100. */
const MAX_GROWTH = 15;
/** Quick work is done again for this long, and its median is taken. */
const SAMPLE_MS = 500;
const CHILD_TIMEOUT_MS = 600_000;

async function cpuMs(work: Work): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function medianMs(work: Work): Promise<number> {
  const times = [];
  for (let spent = 0; spent < SAMPLE_MS; spent += times.at(-1)!) times.push(await cpuMs(work));
  return times.sort((a, b) => a - b)[times.length >> 1]!;
}

/** Prints the limit's line, and says whether it holds. */
async function measure(limit: Limit, folder: string): Promise<boolean> {
  const { name, within, past = 10 * within, refusal } = limit;
  const tooLarge = await limit.prepare(Number(values.past ?? past), folder);
  let said = 'It was taken.';
  const refusedIn = await cpuMs(() =>
    Promise.resolve()
      .then(tooLarge)
      .catch((error: unknown) => (said = messageOf(error))),
  );
  const peak = process.resourceUsage().maxRSS / 1024;
  const small = await limit.prepare(Math.round(within / 10), folder);
  await small(); // So that compiling counts against neither size.
  const tenth = await medianMs(small);
  const whole = await medianMs(await limit.prepare(within, folder));

  const faults = [
    ...(refusal.test(said) ? [] : [`The limit is not named: ${said}`]),
    ...(refusedIn <= MAX_REFUSAL_MS ? [] : ['The refusal is slow.']),
    ...(whole / tenth <= MAX_GROWTH ? [] : ['The time grows faster than the size.']),
  ];
  const figures = [tenth, whole, whole / tenth, refusedIn, peak].map((each) => each.toFixed(1));
  printRow(name, figures, faults.join(' '));
  return faults.length === 0;
}

function printRow(name: string, cells: string[], remark = ''): void {
  console.log(name.padEnd(18), ...cells.map((cell) => cell.padStart(12)), remark);
}

function measureApart({ name }: Limit): boolean {
  const folder = mkdtempSync(join(tmpdir(), 'fraudline-limits-'));
  const args = [
    '--max-old-space-size=512',
    '--no-warnings',
    process.argv[1]!,
    name,
    '--in',
    folder,
    ...(values.past ? ['--past', values.past] : []),
  ];
  const { status, signal } = spawnSync(process.execPath, [...process.execArgv, ...args], {
    stdio: 'inherit',
    timeout: CHILD_TIMEOUT_MS,
  });
  rmSync(folder, { recursive: true });
  if (signal) printRow(name, [], `Ended by ${signal}.`);
  return status === 0;
}

const { values, positionals } = parseArgs({
  options: { in: { type: 'string' }, past: { type: 'string' } },
  allowPositionals: true,
});
const all = [...limitsOfFiles, ...limitsOfRecords, ...limitsOfRequests];
const chosen = all.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
if (chosen.length < positionals.length) {
  throw new Error(`The limits are ${all.map(({ name }) => name).join(', ')}.`);
}
if (values.in) process.exit((await measure(chosen[0]!, values.in)) ? 0 : 1);
printRow('limit', ['a tenth, ms', 'at it, ms', 'growth', 'refusal, ms', 'its peak, MB']);
process.exitCode = chosen.map(measureApart).includes(false) ? 1 : 0;
