import { partitioners } from '../adapters/kafka/partitioners.js';
import { fieldsForBundle } from '../config/bundle-fields.js';
import type { Settings } from '../config/settings.js';
import type { Dataset } from '../domain/dataset.js';
import { millis } from '../domain/duration.js';
import type { FraudlineError } from '../domain/errors.js';
import type { Progress } from '../domain/progress.js';
import { Engine } from '../engine/engine.js';
import type { Bundle } from '../models/bundle.js';
import { WorkerMetrics } from '../server/metrics.js';
import { startServer } from '../server/server.js';
import { withBackOff } from '../stream/back-off.js';
import type { Channel, WorkerContext } from '../stream/context.js';
import type { StateStore } from '../stream/ports/state-store.js';
import { ensureInputTopics, ensureOutputTopics } from '../stream/topics.js';
import { warm } from '../stream/warm.js';
import { Worker } from '../stream/worker.js';
import { openChannel, type Backend } from './connections.js';

export interface WorkerJob {
  readonly settings: Settings;
  readonly backend: Backend;
  readonly bundle: Bundle;
  readonly warmWith: Dataset | null;
  readonly progress: Progress;
  readonly signal: AbortSignal;
  /** Called before the worker joins its group, with the address of its server. */
  readonly onStart?: (url: string, worker: Worker) => void;
}

/** Connects, serves and works until the signal, and then closes all that it opened. */
export async function serveWorker(job: WorkerJob): Promise<void> {
  const { settings, backend, bundle, signal } = job;
  const closers: (() => Promise<void>)[] = [];
  try {
    const engine = new Engine(bundle);
    const fields = fieldsForBundle(bundle.plan.fields, settings.fields);
    const channel = await openChannel(settings, fields, backend);
    closers.push(() => channel.log.close());
    const store = await backend.connectStore(settings, channel.logger);
    closers.push(() => store.close());

    const context = await prepare(channel, store, engine, settings);
    const worker = new Worker(context);
    const metrics = new WorkerMetrics();
    metrics.useModel(bundle.id);
    worker.events$.subscribe((event) => metrics.record(event));
    const isReady = (): boolean => worker.ready;
    const server = await startServer(settings.server, { registry: metrics.registry, isReady });
    closers.push(() => server.close());
    channel.logger.info({ url: server.url, model: bundle.id }, 'Serving metrics and health');

    await warmUp(context, job);
    job.onStart?.(server.url, worker);
    await worker.run(signal);
    channel.logger.info({}, 'Stopped');
  } finally {
    for (const close of closers.reverse()) await close();
  }
}

async function prepare(
  channel: Channel,
  store: StateStore,
  engine: Engine,
  settings: Settings,
): Promise<WorkerContext> {
  const { log, topics, logger } = channel;
  const { reach, plan } = engine.features;
  const retention = reach + millis(plan.labelDelay) + millis(settings.retrain.span);
  const partitionCount = await ensureInputTopics(log, topics, settings.partitions);
  await ensureOutputTopics(log, topics, partitionCount, retention);
  logger.info({ topic: topics.transactions, partitions: partitionCount }, 'Topics are ready');
  const group = settings.group ?? settings.prefix;
  return { ...channel, store, engine, group, partitionCount, retention, settings: settings.worker };
}

async function warmUp(context: WorkerContext, job: WorkerJob): Promise<void> {
  const { warmWith: dataset, settings, progress, signal } = job;
  if (!dataset) return;
  const plan = { dataset, partitioner: partitioners[settings.partitioner], progress };
  const warn = ({ code, message }: FraudlineError): void => context.logger.warn({ code }, message);
  await withBackOff(() => warm(context, plan, signal), signal, warn);
}
