import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { filter, firstValueFrom } from 'rxjs';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { realServers } from '../../src/cli/connections.js';
import { serveWorker } from '../../src/cli/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { noProgress } from '../../src/domain/progress.js';
import { simulate } from '../../src/simulator/simulate.js';
import type { Worker } from '../../src/stream/worker.js';
import { trainBundle } from '../../src/training/train.js';

/** A worker with default settings and the default model, warmed, on a Kafka and Redis of its own. */
export async function withWorker(
  past: Dataset,
  partitions: number,
  use: (url: string) => Promise<void>,
): Promise<void> {
  const lessons = simulate({ seed: 2, days: 30, cards: 300 });
  const bundle = await trainBundle(lessons, checkSettings(), noProgress, () => {});
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-bench-'));
  const stack = await startLocalStack({ directory });
  const done = new AbortController();
  let using = Promise.resolve();
  const onStart = (url: string, worker: Worker): void => {
    const ready = firstValueFrom(worker.events$.pipe(filter(() => worker.ready)));
    using = ready.then(() => use(url)).finally(() => done.abort());
    using.catch(() => undefined); // It is awaited below, once the worker has stopped.
  };
  try {
    const addresses = { brokers: stack.brokers, redis: stack.redisUrl, server: { port: 0 } };
    const settings = checkSettings({ ...addresses, partitions, logLevel: 'warn' });
    const job = { settings, bundle, backend: realServers, warmWith: past, progress: noProgress };
    await serveWorker({ ...job, signal: done.signal, onStart });
    await using;
  } finally {
    await stack.stop();
    await rm(directory, { recursive: true, force: true });
  }
}
