import type { FastifyInstance } from 'fastify';
import type { Registry } from 'prom-client';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { HttpError, sendError } from './http-errors.js';
import type { ServerSettings } from './settings.js';

/** A client that sends slowly would otherwise hold its connection for ever. */
const REQUEST_LIMIT_MS = 30_000;

export interface Monitored {
  readonly registry: Registry;
  readonly isReady: () => boolean;
}

export interface Server {
  readonly url: string;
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
  app.setNotFoundHandler((_, reply) => sendError(reply, new HttpError('NOT_FOUND')));
  app.get('/healthz', () => 'ok\n');
  app.get('/readyz', (_, reply) => (isReady() ? 'ready\n' : reply.code(503).send('not ready\n')));
  app.get('/metrics', async (_, reply) => {
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  addRoutes?.(app);

  const url = await app.listen({ host, port }).catch((cause: unknown) => {
    const message = `Cannot listen on ${host}:${port} (${messageOf(cause)}). Choose another --port.`;
    throw new FraudlineError('BAD_CONFIG', message, { cause });
  });
  return { url, close: () => app.close() };
}
