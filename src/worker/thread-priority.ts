/** The main thread sets the pace, and the others must not put it off its core. */
import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

const NICER_BY = 5;

function lower(threadIds: () => number[]): void {
  // Elsewhere, a priority is the whole process's.
  if (process.platform !== 'linux') return;
  try {
    const priority = Math.min(constants.priority.PRIORITY_LOW, getPriority() + NICER_BY);
    for (const id of threadIds()) setPriority(id, priority);
  } catch {
    // A sandbox may forbid it, which costs only a little speed.
  }
}

export function lowerThisThread(): void {
  lower(() => [0]);
}

/** Those that are there already, such as V8's for collecting and compiling. */
export function lowerOtherThreads(): void {
  const all = (): number[] => readdirSync('/proc/self/task').map(Number);
  lower(() => all().filter((id) => id !== process.pid));
}
