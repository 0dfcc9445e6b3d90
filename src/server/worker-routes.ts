import type { FastifyInstance, onRequestHookHandler } from 'fastify';
import { millis } from '../domain/duration.js';
import { messageOf } from '../domain/errors.js';
import { ModelRegistry } from '../registry/model-registry.js';
import { guardFor } from './access.js';
import { addAdminRoutes } from './admin/routes.js';
import type { Served } from './api/served.js';
import { withinScoreTimeout } from './api/deadline.js';
import { Intake } from './api/intake.js';
import { openApiDocument } from './api/openapi.js';
import { apiRoutes } from './api/routes.js';
import { Decider } from './decide/decider.js';
import { DecisionReader } from './decisions/decision-reader.js';
import { addDecisionRoutes } from './decisions/routes.js';
import { readBodies } from './bodies.js';
import { asHttpError, sendError, withStatusOf } from './http-errors.js';
import { loadPage } from './live/page.js';
import { liveView } from './live/view.js';
import type { ServerSettings } from './settings.js';

/** The API and the live page. The tokens in `settings` are the tokens themselves, wherever they were given. */
export function addWorkerRoutes(
  app: FastifyInstance,
  settings: ServerSettings,
  served: Served,
): void {
  const guard = guardFor(settings.host, settings.token);
  const onRequest: onRequestHookHandler = ({ headers }, _, done) =>
    done(guard(headers) ?? undefined);

  app.setErrorHandler((error, { routeOptions }, reply) => {
    const known = asHttpError(error);
    if (known.code === 'INTERNAL') {
      served.worker.context.logger.error({ route: routeOptions.url }, messageOf(error));
    }
    return sendError(reply, known);
  });

  // Bodies stay bytes, for the stream's own reader. No other type is read: a form can send those.
  app.removeAllContentTypeParsers();
  readBodies(app, settings);
  const intake = new Intake(settings);
  const { worker, jsonInputFor } = served;
  const decisions = new DecisionReader({
    registry: new ModelRegistry(worker.context),
    liveEngine: () => worker.context.engine,
    codecFor: (engine) => jsonInputFor(engine).codec,
  });
  const decider = new Decider(served, decisions, millis(settings.decideTimeout));
  app.addHook('onClose', (_, done) => {
    decider.close();
    done();
  });
  addDecisionRoutes(app, onRequest, worker, decisions);
  const routes = apiRoutes(served, decider);
  for (const { path, status, handle } of routes) {
    const options = { onRequest, bodyLimit: settings.maxBodyBytes };
    app.post<{ Body: Buffer | undefined }>(path, options, ({ body }, reply) => {
      reply.code(status);
      const answer = intake.take(body, handle);
      return path === '/v1/score' ? withinScoreTimeout(answer, settings.scoreTimeout) : answer;
    });
  }
  addAdminRoutes(app, settings, served);
  app.get('/openapi.json', { onRequest }, () => openApiDocument(routes, settings.maxBatch));

  const view = liveView(served.worker);
  app.get('/live.json', { onRequest }, (_, reply) => {
    reply.header('cache-control', 'no-store');
    return view();
  });

  const page = loadPage();
  app.get('/', ({ headers }, reply) => {
    const refusal = guard(headers);
    if (refusal && refusal.code !== 'UNAUTHORIZED') throw refusal;
    // A browser cannot open a page with a token. The 401 is the empty page, which asks for one.
    if (refusal) withStatusOf(reply, refusal);
    return reply.headers(page.headers).send(page.html);
  });
}
