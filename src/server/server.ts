import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import type { Registry } from 'prom-client';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { HttpError, sendError } from './http-errors.js';
import type { ServerSettings } from './settings.js';

/** A client that sends slowly would otherwise hold its connection for ever. */
const REQUEST_LIMIT_MS = 30_000;
const DRAIN_LIMIT_MS = 10_000;

export interface Monitored {
  readonly registry: Registry;
  readonly isReady: () => boolean;
}

export interface Server {
  readonly url: string;
  /** Takes no more connections, and answers the requests in hand first. It may be called twice. */
  close(): Promise<void>;
}

/** Health and metrics are open to anyone who can reach the port. `addRoutes` guards its own. */
export async function startServer(
  { host, port }: Pick<ServerSettings, 'host' | 'port'>,
  { registry, isReady }: Monitored,
  addRoutes?: (app: FastifyInstance) => void,
): Promise<Server> {
  const { fastify } = await import('fastify');
  const app = fastify({ forceCloseConnections: true, requestTimeout: REQUEST_LIMIT_MS });
  const close = drainerOf(app);
  app.setNotFoundHandler((_, reply) => sendError(reply, new HttpError('NOT_FOUND')));
  app.get('/healthz', () => 'ok\n');
  app.get('/readyz', (_, reply) => (isReady() ? 'ready\n' : reply.code(503).send('not ready\n')));
  // For a load balancer: when Redis fails, no other worker would do better, and publishing works.
  let hasBeenReady = false;
  app.get('/readyz/api', (_, reply) => {
    hasBeenReady ||= isReady();
    return hasBeenReady ? 'ready\n' : reply.code(503).send('not ready\n');
  });
  app.get('/metrics', async (_, reply) => {
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  addRoutes?.(app);

  const url = await app.listen({ host, port }).catch((cause: unknown) => {
    const message = `Cannot listen on ${host}:${port} (${messageOf(cause)}). Choose another --port.`;
    throw new FraudlineError('BAD_CONFIG', message, { cause });
  });
  return { url, close };
}

function drainerOf(app: FastifyInstance): () => Promise<void> {
  // A set of them would carry every request into the old generation, and lengthen each pause.
  let inHand = 0;
  let closing: Promise<void> | undefined;
  const onClose = (): void => {
    inHand--;
  };
  app.server.prependListener('request', (_, response) => {
    inHand++;
    response.once('close', onClose);
  });
  app.addHook('onSend', (_request, reply, _payload, done) => {
    if (closing) reply.header('connection', 'close');
    done();
  });
  const drain = async (): Promise<void> => {
    app.server.close();
    const deadline = performance.now() + DRAIN_LIMIT_MS;
    while (inHand > 0 && performance.now() < deadline) await sleep(10);
    await app.close();
  };
  return () => (closing ??= drain());
}
