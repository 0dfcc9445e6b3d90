import type { FastifyInstance, onRequestHookHandler } from 'fastify';
import type { Worker } from '../../worker/worker.js';
import { HttpError } from '../http-errors.js';
import type { DecisionReader } from './decision-reader.js';
import { lookUpPayment, masked, unknownId, type PaymentDetails } from './payment-lookup.js';

const MAX_WAITING = 1000;

/** A payment by its id: whole for programs, and masked for the live page. */
export function addDecisionRoutes(
  app: FastifyInstance,
  onRequest: onRequestHookHandler,
  worker: Worker,
  reader: DecisionReader,
): void {
  // A look-up reads a stretch of history, so they go one at a time and leave the stream its CPU.
  let last: Promise<unknown> = Promise.resolve();
  let waiting = 0;
  async function lookUp(id: string): Promise<PaymentDetails> {
    if (waiting >= MAX_WAITING) throw new HttpError('OVERLOADED', 'Too many look-ups are waiting.');
    waiting++;
    const turn = last.then(() => lookUpPayment(worker.context, worker.labels.ids, reader, id));
    last = turn.catch(() => undefined).finally(() => waiting--);
    const details = await turn;
    if (!details) throw new HttpError('UNKNOWN_ID', unknownId(id));
    return details;
  }

  // A wildcard, since an id may be long or hold a slash.
  app.get<{ Params: { '*': string } }>('/v1/decisions/*', { onRequest }, ({ params }, reply) => {
    reply.header('cache-control', 'no-store');
    return lookUp(params['*']);
  });
  app.get<{ Querystring: { id?: unknown } }>('/payment.json', { onRequest }, ({ query }, reply) => {
    reply.header('cache-control', 'no-store');
    if (typeof query.id !== 'string') throw new HttpError('BAD_REQUEST', 'Give one id.');
    return lookUp(query.id).then(masked);
  });
}
