import { once } from 'node:events';
import { connect } from 'node:net';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { serveWorker } from '../../src/app/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { noProgress } from '../../src/domain/progress.js';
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

/**
 * Sends a body on each of many connections, holding its last byte back until all have sent the rest.
 * Throws the first answer that is a refusal.
 */
async function posting(text: string, connections = 1): Promise<Work> {
  const [body, port] = [Buffer.from(text), Number(new URL(await workerUrl()).port)];
  const head =
    'POST /v1/transactions HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n' +
    `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n`;
  return async () => {
    const posts = [];
    while (posts.length < connections) {
      const socket = connect(port, '127.0.0.1').on('error', () => undefined);
      await once(socket, 'connect');
      let answer = '';
      socket.setEncoding('utf8').on('data', (part: string) => (answer += part));
      const answered = new Promise<string>((resolve) => socket.on('close', () => resolve(answer)));
      socket.write(head);
      await new Promise((sent) => socket.write(body.subarray(0, -1), sent));
      posts.push({ socket, answered });
    }
    for (const { socket } of posts) socket.write(body.subarray(-1));
    const answers = await Promise.all(posts.map(({ answered }) => answered));
    const refusals = answers.filter((answer) => !answer.startsWith('HTTP/1.1 202'));
    if (refusals.length > 0) throw new Error(refusals.find(Boolean)?.split('\r\n').at(-1));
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
