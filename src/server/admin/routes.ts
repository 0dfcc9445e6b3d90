import type { FastifyInstance } from 'fastify';
import { FraudlineError } from '../../domain/errors.js';
import { adminGuardFor } from '../access.js';
import type { Served } from '../api/served.js';
import { HttpError } from '../http-errors.js';
import type { ServerSettings } from '../settings.js';
import { checked, parseJson } from './body.js';
import { forgetRequestSchema } from './forget-schemas.js';
import { addListRoutes } from './list-routes.js';

/** The routes that change what is decided or stored. Each takes the admin token, and no other. */
export function addAdminRoutes(
  app: FastifyInstance,
  settings: ServerSettings,
  { worker, listFeed, forget }: Served,
): void {
  const guard = adminGuardFor(settings.adminToken, settings.token);
  void app.register((scope, _, done) => {
    scope.addHook('onRequest', ({ headers }, reply, next) => {
      reply.header('cache-control', 'no-store');
      next(guard(headers) ?? undefined);
    });
    scope.addHook('onRoute', (route) => void (route.bodyLimit = settings.maxBodyBytes));
    // An administrator is told why, as the commands would tell them.
    scope.setErrorHandler((error) => {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      throw new HttpError(error.exitCode === 2 ? 'BAD_REQUEST' : 'INTERNAL', error.message);
    });
    addListRoutes(scope, listFeed, () => worker.context.engine, settings.maxBatch);
    scope.post<{ Body: Buffer | undefined }>('/v1/forget', ({ body = Buffer.alloc(0) }) => {
      if (!forget)
        throw new HttpError('BAD_REQUEST', 'This worker stores nothing: it runs in memory.');
      return forget(checked(forgetRequestSchema, parseJson(body, 'The body'), 'The body'));
    });
    done();
  });
}
