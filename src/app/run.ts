import { readBundle } from '../adapters/files/bundle-folder.js';
import { checkSettings } from '../config/load-settings.js';
import { noProgress } from '../domain/progress.js';
import { realServers } from './connections.js';
import type { CommonOptions } from './data-files.js';
import { serveWorker, type WorkerJob } from './serve-worker.js';

export interface RunOptions extends CommonOptions {
  /** A folder that `train` wrote. It is the first model, while the model registry holds none. */
  readonly bundle?: string | undefined;
  /** A file of past transactions, to warm the state with on the first deployment. */
  readonly warm?: string | undefined;
  /** Abort it to commit, checkpoint and stop. */
  readonly signal: AbortSignal;
}

/** Runs a worker until the signal. */
export function run(options: RunOptions): Promise<void> {
  return runWorker(options);
}

/** For our own command, which watches the worker. */
export async function runWorker(
  options: RunOptions,
  hooks: Pick<WorkerJob, 'onStart'> = {},
): Promise<void> {
  const { warm: warmWith = null, signal, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const bundle = options.bundle === undefined ? null : await readBundle(options.bundle);
  await serveWorker({
    settings,
    backend: realServers,
    bundle,
    warmWith,
    progress,
    signal,
    ...hooks,
  });
}
