import { fastify } from 'fastify';
import type { Registry } from 'prom-client';
import { FraudlineError, messageOf } from '../domain/errors.js';
import type { ServerSettings } from './settings.js';

export interface Monitored {
  readonly registry: Registry;
  readonly isReady: () => boolean;
}

export interface Server {
  readonly url: string;
  close(): Promise<void>;
}

export async function startServer(
  { host, port }: ServerSettings,
  { registry, isReady }: Monitored,
): Promise<Server> {
  const app = fastify({ forceCloseConnections: true });
  app.get('/healthz', () => 'ok\n');
  app.get('/readyz', (_, reply) => (isReady() ? 'ready\n' : reply.code(503).send('not ready\n')));
  app.get('/metrics', async (_, reply) => {
    return reply.type(registry.contentType).send(await registry.metrics());
  });

  const url = await app.listen({ host, port }).catch((cause: unknown) => {
    const message = `Cannot listen on ${host}:${port} (${messageOf(cause)}). Choose another --port.`;
    throw new FraudlineError('BAD_CONFIG', message, { cause });
  });
  return { url, close: () => app.close() };
}
