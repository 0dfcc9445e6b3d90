import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalStack, whyNoLocalStack } from '../../adapters/local/index.js';
import { MemoryLog } from '../../adapters/memory/memory-log.js';
import { MemoryStore } from '../../adapters/memory/memory-store.js';
import type { Settings } from '../../config/settings.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Notice, Progress } from '../../domain/progress.js';
import { realServers, type Backend } from '../connections.js';

/** The servers that a demo runs on. They are its own, and go with it. */
export interface DemoServers {
  readonly backend: Backend;
  /** Null in memory, where nothing else can connect. */
  readonly addresses: Pick<Settings, 'brokers' | 'redis'> | null;
  close(): Promise<void>;
}

export async function startDemoServers(
  embedded: boolean,
  progress: Progress,
  notice: Notice,
): Promise<DemoServers> {
  const reason = embedded ? 'as --embedded asks' : await whyNoLocalStack();
  if (reason !== null) return inMemory(reason, notice);

  notice('Starting Kafka and Redis. The first time, Maven fetches them.');
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-demo-'));
  const tidy = (): Promise<void> => rm(directory, { recursive: true, force: true, maxRetries: 3 });
  try {
    const stack = await startLocalStack({ directory, progress });
    notice(`Running on real Kafka (${stack.brokers.join()}) and Redis (${stack.redisUrl}).`);
    const addresses = { brokers: stack.brokers, redis: stack.redisUrl };
    return { backend: realServers, addresses, close: () => stack.stop().finally(tidy) };
  } catch (error) {
    await tidy();
    if (!(error instanceof FraudlineError)) throw error;
    return inMemory(error.message.split('\n')[0]!, notice);
  }
}

function inMemory(reason: string, notice: Notice): DemoServers {
  notice(`Running on in-memory stand-ins for Kafka and Redis: ${reason}`);
  const log = new MemoryLog();
  const store = new MemoryStore();
  return {
    backend: { connectLog: () => Promise.resolve(log), connectStore: () => Promise.resolve(store) },
    addresses: null,
    close: () => Promise.resolve(),
  };
}
