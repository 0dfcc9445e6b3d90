import { fork } from 'node:child_process';
import { once } from 'node:events';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { serveWorker } from '../../src/app/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { noProgress } from '../../src/domain/progress.js';
import type { Posts } from './client.js';
import { listOf, type Limit, type Work } from './limit.js';

const settings = checkSettings({ partitions: 1, logLevel: 'silent', server: { port: 0 } });
const { maxBodyBytes, maxBodiesBytes, maxBatch } = settings.server;
const payment = { id: 'p1', time: Date.UTC(2026, 0, 1), card: 'c', amount: 1 };
let started: Promise<string> | undefined;

/** The URL of a worker on the memory adapters, which ends with this process. */
function workerUrl(): Promise<string> {
  const backend = {
    connectLog: () => Promise.resolve(new MemoryLog()),
    connectStore: () => Promise.resolve(new MemoryStore()),
  };
  const fixed = { settings, backend, bundle: null, warmWith: null, progress: noProgress };
  return (started ??= new Promise((onStart, reject) => {
    serveWorker({ ...fixed, signal: new AbortController().signal, onStart }).catch(reject);
  }));
}

/** The work throws the first answer that is a refusal. The client ends with this process. */
async function posting(text: string, connections = 1): Promise<Work> {
  const port = Number(new URL(await workerUrl()).port);
  const client = fork(new URL('client.ts', import.meta.url));
  client.send({ port, text, connections } satisfies Posts);
  await once(client, 'message');
  return async () => {
    client.send('post');
    const [{ refusal }] = (await once(client, 'message')) as [{ refusal: string | null }];
    if (refusal !== null) throw new Error(refusal);
  };
}

export const limitsOfRequests: Limit[] = [
  {
    name: 'body',
    within: maxBodyBytes,
    past: 2 * maxBodyBytes,
    refusal: /BODY_TOO_LARGE/,
    prepare: (size) => posting(JSON.stringify({ ...payment, note: 'x'.repeat(size - 100) })),
  },
  {
    name: 'items',
    within: maxBatch,
    refusal: new RegExp(String(maxBatch)),
    prepare: (size) =>
      posting(JSON.stringify(listOf(size, (at) => ({ ...payment, id: `p${at}` })))),
  },
  {
    name: 'bodies-in-hand',
    within: maxBodiesBytes / maxBodyBytes - 4,
    refusal: /maxBodiesBytes/,
    prepare: (size) => posting(JSON.stringify(payment).padEnd(maxBodyBytes), size),
  },
];
