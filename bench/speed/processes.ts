import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Child } from '../../src/adapters/local/child.js';
import { inProject } from './peer-builds.js';

const TICKS_A_SECOND = 100;
const POLL_MS = 50;
const STOP_MS = 60_000;

/** The program and arguments that run our built command. */
export function fraudlineCommand(
  { cpuProf, checkout = inProject('.') }: { cpuProf?: string; checkout?: string },
  ...args: string[]
): string[] {
  const profiling = cpuProf ? ['--cpu-prof', `--cpu-prof-dir=${resolve(cpuProf)}`] : [];
  return [process.execPath, ...profiling, resolve(checkout, 'dist/cli/main.js'), ...args];
}

export function start(
  [program, ...args]: string[],
  directory: string,
  logFile = join(directory, 'output.log'),
): Child {
  return new Child({ program: program!, args, directory, logFile });
}

/** In order, so that our worker writes its last checkpoint and its profile. */
export async function stop(child: Child): Promise<void> {
  if (!child.isRunning) return;
  const deadline = setTimeout(() => child.signal('SIGKILL'), STOP_MS);
  child.signal('SIGTERM');
  await child.exited;
  clearTimeout(deadline);
}

/** Empty once it has ended, and on systems other than Linux. */
function procFile({ pid }: Child, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

/** The most that has been resident. NaN where it cannot be read. */
export function peakMegabytes(child: Child): number {
  return Number(/^VmHWM:\s+(\d+)/m.exec(procFile(child, 'status'))?.[1]) / 1024;
}

/** Of all its threads, in the kernel too. NaN where it cannot be read. */
export function cpuSeconds(child: Child): number {
  const [user, system] = procFile(child, 'stat')
    .replace(/^.*\) /, '')
    .split(' ')
    .slice(11);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}

export async function runToEnd(
  command: string[],
  directory: string,
): Promise<{ seconds: number; megabytes: number; output: string }> {
  const startedAt = performance.now();
  const child = start(command, directory);
  let megabytes = NaN;
  while (child.pid !== undefined) {
    megabytes = peakMegabytes(child) || megabytes;
    await Promise.race([child.exited, sleep(POLL_MS)]);
  }
  const seconds = (performance.now() - startedAt) / 1000;
  if ((await child.exited) !== 0) throw await child.failure(`${command.join(' ')} failed.`);
  return { seconds, megabytes, output: await child.output() };
}
