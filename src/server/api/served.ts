import type { FieldMapping } from '../../domain/fields.js';
import type { Engine } from '../../engine/engine.js';
import type { Codec } from '../../ports/codec.js';
import type { ListFeed } from '../../registry/list-feed.js';
import type { Publisher } from '../../topics/publisher.js';
import type { Partitioner } from '../../topics/routing.js';
import type { WorkerContext } from '../../worker/context.js';
import type { Worker } from '../../worker/worker.js';
import type { ForgetRequest, Forgotten } from '../admin/forget-schemas.js';

/** How the stream would read transactions for an engine, were its topic JSON. */
export interface JsonInput {
  readonly fields: FieldMapping;
  readonly codec: Codec;
}

/** The worker behind the routes. */
export interface Served {
  readonly worker: Worker;
  readonly listFeed: ListFeed;
  /** Absent on the in-memory stand-ins. */
  readonly forget?: ((request: ForgetRequest) => Promise<Forgotten>) | undefined;
  readonly partitioner: Partitioner;
  readonly publisherFor: (context: WorkerContext) => Publisher;
  readonly jsonInputFor: (engine: Engine) => JsonInput;
}
