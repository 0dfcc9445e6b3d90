import type { FieldMapping } from '../../domain/fields.js';
import type { Engine } from '../../engine/engine.js';
import type { Codec } from '../../stream/ports/codec.js';
import type { Partitioner } from '../../stream/routing.js';
import type { Worker } from '../../stream/worker.js';

/** How the stream would read transactions for an engine, were its topic JSON. */
export interface JsonInput {
  readonly fields: FieldMapping;
  readonly codec: Pick<Codec, 'decodeTransactions'>;
}

/** The worker behind the routes. */
export interface Served {
  readonly worker: Worker;
  readonly partitioner: Partitioner;
  readonly jsonInputFor: (engine: Engine) => JsonInput;
}
