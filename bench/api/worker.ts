import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { writeDataset } from '../../src/adapters/files/write-csv.js';
import type { Child } from '../../src/adapters/local/child.js';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { freePort } from '../../src/adapters/local/ports.js';
import { checkSettings } from '../../src/config/load-settings.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { noProgress } from '../../src/domain/progress.js';
import { simulate } from '../../src/simulator/simulate.js';
import { trainBundle } from '../../src/training/train.js';
import { fraudlineCommand, start } from '../speed/processes.js';

const POLL_MS = 200;

async function untilReady(worker: Child, url: string): Promise<void> {
  while (!(await fetch(`${url}/readyz`).catch(() => null))?.ok) {
    if (!worker.isRunning) throw await worker.failure('The worker stopped.');
    await sleep(POLL_MS);
  }
}

/** The built worker with default settings and model, warmed, on a Kafka and Redis of its own. */
export async function withWorker(
  past: Dataset,
  partitions: number,
  use: (url: string, brokers: string[]) => Promise<void>,
): Promise<void> {
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-bench-'));
  const fits = simulate({ seed: 2, days: 30, cards: 300 });
  await writeBundle(directory, await trainBundle(fits, checkSettings(), noProgress, () => {}));
  await writeDataset(join(directory, 'past.csv'), past);

  const stack = await startLocalStack({ directory });
  const port = await freePort();
  const flags = {
    brokers: stack.brokers.join(),
    redis: stack.redisUrl,
    bundle: '.',
    warm: 'past.csv',
    port,
    partitions,
  };
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const worker = start(fraudlineCommand({}, 'run', ...args), directory);
  try {
    const url = `http://127.0.0.1:${port}`;
    await untilReady(worker, url);
    await use(url, stack.brokers);
  } finally {
    worker.signal('SIGTERM');
    await worker.exited;
    await stack.stop();
    await rm(directory, { recursive: true, force: true });
  }
}
