import { partitioners } from '../adapters/kafka/partitioners.js';
import { fieldsForBundle } from '../config/bundle-fields.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import { readsOrigin } from '../ports/original-record.js';
import { Repartitioner } from '../worker/repartitioner.js';
import type { Worker } from '../worker/worker.js';

/** With `repartition: true`, starts copying beside the worker, and returns once it may decide. */
export async function startRepartitioner(
  worker: Worker,
  settings: Settings,
  signal: AbortSignal,
  closers: (() => Promise<void> | void)[],
): Promise<void> {
  const { source } = worker.context.topics;
  if (source === undefined) return;
  if (settings.start === 'latest') {
    // Our topic is empty at first, so its end would leave the whole backlog to be alerted on.
    throw new FraudlineError(
      'BAD_CONFIG',
      'With repartition, start cannot be latest. Give a time, such as start: 2026-03-01T08:00:00Z.',
    );
  }
  const repartitioner = new Repartitioner({
    source,
    partitioner: partitioners[settings.partitioner],
    context: () => worker.context,
    keepsOrigin: ({ engine }) => readsOrigin(fieldsForBundle(engine.fields, settings.fields)),
  });
  const ended = new AbortController();
  const until = AbortSignal.any([signal, ended.signal]);
  const running = repartitioner.run(until).catch((error: unknown) => {
    worker.fail(error);
    ended.abort();
  });
  closers.push(() => {
    ended.abort();
    return running;
  });
  await repartitioner.headStart(until);
}
