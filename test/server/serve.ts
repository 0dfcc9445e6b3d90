import { expect, onTestFinished } from 'vitest';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import type { Backend } from '../../src/app/connections.js';
import { serveWorker } from '../../src/app/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import type { SettingsInput } from '../../src/config/settings.js';
import type { TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import type { Decisions } from '../../src/domain/decision.js';
import { noProgress } from '../../src/domain/progress.js';
import type { Bundle } from '../../src/models/bundle.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { Publisher } from '../../src/topics/publisher.js';
import { markersOf } from '../../src/worker/state/checkpoint-marker.js';
import type { Worker } from '../../src/worker/worker.js';
import { caughtUp } from '../support/rig.js';

export const TOKEN = 'a-token-for-tests-only';

export const payment = (changes: object = {}) => ({
  id: 'p1',
  time: '2018-04-21T12:00:00Z',
  card: 'card-1',
  merchant: 'merchant-1',
  amount: 25,
  ...changes,
});

export const itemsOf = ({ ids, times, amounts, entities }: TransactionBatch) =>
  ids.map((id, row) => ({
    id,
    time: times[row],
    amount: amounts[row],
    card: entities.card![row],
    merchant: entities.merchant![row],
  }));

interface Options {
  settings?: SettingsInput;
  warmWith?: Dataset;
  backend?: Backend;
}

/** A whole worker with its server, in this process. By default it runs on the memory adapters. */
export async function serve(bundle: Bundle | null, options: Options = {}) {
  const memory = { log: new MemoryLog(), store: new MemoryStore() };
  const inMemory = { connectLog: async () => memory.log, connectStore: async () => memory.store };
  const given = options.settings ?? {};
  const settings = checkSettings({
    partitions: 1,
    logLevel: 'silent',
    ...given,
    worker: { checkpointEvery: '0s', peerRefresh: '0s', ...given.worker },
    server: { port: 0, ...given.server },
  });

  const shutdown = new AbortController();
  let ended: Promise<void>;
  const stop = () => (shutdown.abort(), ended);
  const { url, worker } = await new Promise<{ url: string; worker: Worker }>((resolve, reject) => {
    ended = serveWorker({
      settings,
      bundle,
      backend: options.backend ?? inMemory,
      warmWith: options.warmWith ?? null,
      progress: noProgress,
      signal: shutdown.signal,
      onStart: (url, worker) => resolve({ url, worker }),
    }).catch(reject);
    onTestFinished(stop);
  });
  await expect.poll(() => worker.ready, { interval: 10 }).toBe(true);

  const { log, store, topics, group } = worker.context;
  const sequences = async () => {
    const { markers } = await store.view(worker.context.engine.features.stateLayout);
    return Array.from({ length: settings.partitions }, (_, partition) =>
      Math.min(...markersOf(markers, partition).map((marker) => marker?.sequence ?? NaN)),
    );
  };
  const expected = await sequences();
  const decided: Decisions[] = [];
  worker.events$.subscribe((event) => {
    if (event.type !== 'committed') return;
    decided.push(event.decisions);
    for (const partition of event.partitions) expected[partition]!++;
  });

  return {
    url,
    stop,
    worker,
    memory,
    decided,
    registry: new ModelRegistry(worker.context),
    publisher: new Publisher(worker.context, partitioners[settings.partitioner]),

    async post(path: string, body: unknown, headers: Record<string, string> = {}) {
      const response = await fetch(url + path, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
      const { status } = response;
      return { status, headers: response.headers, body: JSON.parse(await response.text()) };
    },

    /** All that was published is decided, and in the checkpoints. */
    async settled() {
      await caughtUp(log, group, topics.transactions);
      const isSaved = async () => String(await sequences()) === String(expected);
      await expect.poll(() => worker.ready && isSaved(), { interval: 5 }).toBe(true);
    },

    async useRules(text: string) {
      await new ModelRegistry(worker.context).pushRules(text);
      await expect.poll(() => worker.context.engine.ruleSet?.file.text).toBe(text);
    },
  };
}

export type Serving = Awaited<ReturnType<typeof serve>>;
