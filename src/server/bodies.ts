import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { millis } from '../domain/duration.js';
import { HttpError } from './http-errors.js';
import type { ServerSettings } from './settings.js';

type Limits = Pick<ServerSettings, 'maxBodiesBytes' | 'bodyTimeout'>;
type Done = (error: HttpError | null, body?: Buffer) => void;

/** What a small piece of a body takes in memory beside its bytes. */
const CHUNK_OVERHEAD_BYTES = 256;

/** Reads the bodies of requests, under one budget for all that are in hand. */
class Bodies {
  private held = 0;
  /**
   * For each body that is still arriving, oldest first, the way to refuse it. One that comes whole
   * stays out: what passes through a set reaches the old generation, and lengthens each pause.
   */
  private readonly unfinished = new Set<(error: HttpError) => void>();

  constructor(private readonly limits: Limits) {}

  /** Returns the function that gives the body's bytes back to the budget, once it is answered. */
  read(payload: Readable, declared: number, maxBytes: number, done: Done): () => void {
    let chunks: Buffer[] = [];
    let [size, charged, isFinished] = [0, 0, false];
    const release = (): void => {
      this.held -= charged;
      charged = 0;
    };
    const finish: Done = (error, body) => {
      if (isFinished) return;
      isFinished = true;
      this.unfinished.delete(refuse);
      clearTimeout(timer);
      payload.off('data', onData);
      chunks = [];
      if (error) release();
      done(error, body);
    };
    const refuse = (error: HttpError): void => finish(error);
    const onData = (chunk: Buffer): void => {
      if ((size += chunk.length) > maxBytes) return refuse(new HttpError('BODY_TOO_LARGE'));
      chunks.push(chunk);
      charged += chunk.length + CHUNK_OVERHEAD_BYTES;
      this.held += chunk.length + CHUNK_OVERHEAD_BYTES;
      const budget = Math.max(this.limits.maxBodiesBytes, 2 * maxBytes);
      if (size !== declared || this.held > budget) this.unfinished.add(refuse);
      this.makeRoom(budget);
    };
    const timer = setTimeout(
      () => refuse(new HttpError('BODY_TIMEOUT')),
      millis(this.limits.bodyTimeout),
    );

    if (declared > maxBytes) refuse(new HttpError('BODY_TOO_LARGE'));
    else {
      payload
        .on('data', onData)
        .on('end', () => finish(null, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)))
        .on('error', () => refuse(new HttpError('BAD_REQUEST')));
    }
    return release;
  }

  /** The oldest give way, so that clients which stall cannot keep out those that do not. */
  private makeRoom(budget: number): void {
    if (this.held <= budget) return;
    for (const refuse of this.unfinished) {
      refuse(
        new HttpError('OVERLOADED', 'The worker has server.maxBodiesBytes of bodies in hand.'),
      );
      if (this.held <= budget) return;
    }
  }
}

/** JSON bodies become Buffers, within each route's `bodyLimit`. */
export function readBodies(app: FastifyInstance, limits: Limits): void {
  const bodies = new Bodies(limits);
  // A parser is not given the reply.
  app.decorateRequest('response', null);
  app.addHook('onRequest', (request, reply, done) => {
    request.setDecorator('response', reply.raw);
    done();
  });
  app.addContentTypeParser('application/json', (request, payload, done) => {
    const declared = Number(request.headers['content-length']);
    const release = bodies.read(payload, declared, request.routeOptions.bodyLimit, done);
    request.getDecorator<ServerResponse>('response').once('close', release);
  });
}
