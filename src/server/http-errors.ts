import type { FastifyReply } from 'fastify';
import { FraudlineError } from '../domain/errors.js';
import { maskCardNumbers } from '../domain/masking.js';

/** Every code that an error can have, with its status and its meaning. */
export const HTTP_ERRORS = {
  BAD_REQUEST: [400, 'The request cannot be read.'],
  INVALID_ITEMS: [400, 'Items fail the checks, and none was used.'],
  UNAUTHORIZED: [401, 'The bearer token is missing or wrong.'],
  CLOSED: [403, 'The server is beyond loopback and has no token.'],
  FOREIGN_ORIGIN: [403, 'The request comes from another site.'],
  NOT_FOUND: [404, 'There is no such route.'],
  UNKNOWN_ID: [404, 'History has no payment with that id.'],
  BODY_TIMEOUT: [408, 'The body did not arrive within server.bodyTimeout.'],
  BODY_TOO_LARGE: [413, 'The body is over server.maxBodyBytes.'],
  BATCH_TOO_LARGE: [413, 'The batch is over server.maxBatch.'],
  NOT_JSON: [415, 'The content type is not application/json.'],
  OVERLOADED: [429, 'The worker has server.maxPending items, or server.maxBodiesBytes, in hand.'],
  INTERNAL: [500, "Something failed that trying again will not cure. See the worker's log."],
  NO_MODEL: [503, 'No model is live yet.'],
  PENDING: [503, 'The decision is pending. Send the same request again: it will count once.'],
  STATE_NOT_READY: [503, 'The state in Redis is missing, or being rebuilt.'],
  UNAVAILABLE: [503, 'Kafka, Redis or the schema registry cannot be reached.'],
} as const;

type HttpErrorCode = keyof typeof HTTP_ERRORS;

export interface ItemProblem {
  /** Its index in the batch; 0 for a single one. */
  readonly item: number;
  readonly code: string;
  readonly message: string;
}

export class HttpError extends Error {
  constructor(
    readonly code: HttpErrorCode,
    message: string = HTTP_ERRORS[code][1],
    readonly items?: ItemProblem[],
  ) {
    super(message);
  }
}

export function asHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof FraudlineError && error.canRetry) {
    const code = error.code === 'STATE_LOST' ? 'STATE_NOT_READY' : 'UNAVAILABLE';
    return new HttpError(code, error.message);
  }
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode === 413) return new HttpError('BODY_TOO_LARGE');
  if (statusCode === 415) return new HttpError('NOT_JSON');
  return new HttpError(statusCode < 500 ? 'BAD_REQUEST' : 'INTERNAL');
}

export function withStatusOf(reply: FastifyReply, { code }: HttpError): FastifyReply {
  const [status] = HTTP_ERRORS[code];
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (status === 429 || status === 503) reply.header('retry-after', '1');
  return reply.code(status);
}

/** A message may quote what was sent, and callers log errors. */
export function sendError(reply: FastifyReply, error: HttpError): FastifyReply {
  const message = maskCardNumbers(error.message);
  const items = error.items?.map((item) => ({ ...item, message: maskCardNumbers(item.message) }));
  return withStatusOf(reply, error).send({ error: { code: error.code, message, items } });
}
