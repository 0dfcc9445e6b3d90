import { fork, type ChildProcess, type ForkOptions } from 'node:child_process';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';

const parent = process.ppid;

/** Starts the module `name` that lies beside the module `beside`. It gets none of our own flags. */
export function forkModule(name: string, beside: string, options: ForkOptions = {}): ChildProcess {
  const extension = extname(beside);
  // From the sources, as in tests and benchmarks, the child needs a loader of its own.
  const loader = extension === '.ts' && createRequire(beside).resolve('tsx');
  return fork(new URL(name + extension, beside), {
    execArgv: loader ? ['--import', pathToFileURL(loader).href] : [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    ...options,
  });
}

/** For a child to call as it fits, when its event loop has no turn in which to hear of the loss. */
export function exitIfOrphaned(): void {
  if (process.ppid !== parent) process.exit(1);
}
