import { partitioners } from '../adapters/kafka/partitioners.js';
import { readSecret } from '../config/secrets.js';
import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { pseudonymizer } from '../domain/pseudonymize.js';
import type { Dataset } from '../domain/dataset.js';
import { FraudlineError } from '../domain/errors.js';
import type { Progress } from '../domain/progress.js';
import type { Engine } from '../engine/engine.js';
import type { Bundle } from '../models/bundle.js';
import type { JsonInput, Served } from '../server/api/served.js';
import { WorkerMetrics } from '../server/metrics.js';
import { startServer, type Server } from '../server/server.js';
import { addWorkerRoutes } from '../server/worker-routes.js';
import { warningTo, withBackOff } from '../topics/back-off.js';
import { Publisher } from '../topics/publisher.js';
import type { WorkerContext } from '../worker/context.js';
import { ensureInputTopics, ensureOutputTopics } from '../topics/create-topics.js';
import { InputWatch } from '../worker/input-watch.js';
import { findStart } from '../worker/start-position.js';
import { warm } from '../worker/warm.js';
import { Worker } from '../worker/worker.js';
import { openPlainClient, realServers, type Backend } from './connections.js';
import { openFileFor } from './data-files.js';
import { Deployer, deploymentOf, startingEngine } from './deployer.js';
import { registerOutputSchemas } from './doctor/check-schemas.js';
import { ServerWatch } from './doctor/server-watch.js';
import { forget } from './forget.js';
import { jsonInputOf } from './json-input.js';
import { startRepartitioner } from './repartition.js';
import { requireWorkersKey } from './privacy.js';

export interface WorkerJob {
  readonly settings: Settings;
  readonly backend: Backend;
  /** The first model, while the model registry holds none. */
  readonly bundle: Bundle | null;
  /** Past transactions, or the path of a file of them. */
  readonly warmWith: Dataset | string | null;
  readonly progress: Progress;
  readonly signal: AbortSignal;
  /** Called before the worker joins its group, with the address of its server. */
  readonly onStart?: (url: string, worker: Worker) => void;
}

/** Connects, serves and works until the signal, and then closes all that it opened. */
export async function serveWorker(job: WorkerJob): Promise<void> {
  const { settings, backend, signal } = job;
  if (settings.repartition && settings.start === 'latest') {
    throw new FraudlineError(
      'BAD_CONFIG',
      'start: latest does not work with repartition. Give a time.',
    );
  }
  const starting = startingEngine(job.bundle, settings);
  const { codec } = deploymentOf(starting, settings);
  const pseudonymize = pseudonymizer(entityKey(settings.security));
  const token = readSecret('server.token', settings.server.token, settings.server.tokenFile);
  const { adminToken: given, adminTokenFile } = settings.server;
  const adminToken = readSecret('server.adminToken', given, adminTokenFile);
  const closers: (() => Promise<void> | void)[] = [];
  try {
    const client = {
      ...(await openPlainClient(settings, starting.bundle.plan.fields, backend)),
      codec,
    };
    const { log, topics, logger } = client;
    closers.push(() => log.close());
    const watch = await ServerWatch.start(backend, settings, 'worker', logger);
    closers.push(() => watch?.close());
    await registerOutputSchemas(settings, logger);
    const store = await backend.connectStore(settings, logger);
    closers.push(() => store.close());

    await requireWorkersKey(client, settings);
    const metrics = new WorkerMetrics();
    log.incidents$?.subscribe(metrics.servers.record);
    const deployer = new Deployer(client, settings, metrics);
    const deployment = await deployer.first(starting);
    const partitionCount = await ensureInputTopics(
      log,
      topics,
      settings.partitions,
      deployment.retention,
    );
    await ensureOutputTopics(log, topics, partitionCount, deployment.retention);
    const group = settings.group ?? settings.prefix;
    const worker = new Worker({
      ...client,
      ...deployment,
      store,
      pseudonymize,
      group,
      partitionCount,
      stoppedBy: settings.outcomes.stoppedBy,
      settings: settings.worker,
      start: await findStart(client, settings.start),
      onIncident: metrics.servers.record,
      watch: new InputWatch(metrics.input, logger),
    });
    metrics.waitingLabels = () => worker.labels.unmatched;
    worker.events$.subscribe((event) => metrics.record(event));

    const monitored = { registry: metrics.registry, isReady: () => worker.ready };
    const server = await startServer(settings.server, monitored, (app) =>
      addWorkerRoutes(
        app,
        { ...settings.server, token, adminToken },
        { ...servedBy(worker, settings), listFeed: deployer.listFeed, forget: forgetOn(job) },
      ),
    );
    closers.push(() => server.close());
    logger.info(
      { url: server.url, partitions: partitionCount },
      'Serving the API, the live page and metrics',
    );

    watch?.follow(() => worker.context.retention, metrics.servers.setProblems).catch(worker.fail);

    await warmUp(worker.context, job);
    const stopped = new AbortController();
    const following = deployer.follow(worker, AbortSignal.any([signal, stopped.signal]));
    closers.push(() => {
      stopped.abort();
      following.unsubscribe();
    });
    job.onStart?.(server.url, worker);
    await startRepartitioner(worker, settings, signal, closers);
    await worker.run(afterDraining(server, signal));
    logger.info({}, 'Stopped');
  } finally {
    for (const close of closers.reverse()) await close();
  }
}

/** Requests in hand may be waiting for the stream, so the worker outlasts them. */
function afterDraining(server: Server, signal: AbortSignal): AbortSignal {
  if (signal.aborted) return signal;
  const drained = new AbortController();
  const stop = (): void => drained.abort();
  signal.addEventListener('abort', () => void server.close().then(stop, stop), { once: true });
  return drained.signal;
}

function forgetOn({ backend, settings }: WorkerJob): Served['forget'] {
  if (backend !== realServers) return undefined;
  return ({ entity, id, ...options }) => forget(entity, id, { ...options, settings });
}

function servedBy(worker: Worker, settings: Settings): Omit<Served, 'listFeed'> {
  const inputs = new WeakMap<Engine, JsonInput>();
  const jsonInputFor = (engine: Engine): JsonInput => {
    if (!inputs.has(engine)) inputs.set(engine, jsonInputOf(engine, settings));
    return inputs.get(engine)!;
  };
  const partitioner = partitioners[settings.partitioner];
  // A publisher remembers partition counts, and the worker has a new context when they grow.
  const publishers = new WeakMap<WorkerContext, Publisher>();
  const publisherFor = (context: WorkerContext): Publisher => {
    if (!publishers.has(context)) publishers.set(context, new Publisher(context, partitioner));
    return publishers.get(context)!;
  };
  return { worker, partitioner, publisherFor, jsonInputFor };
}

async function warmUp(context: WorkerContext, job: WorkerJob): Promise<void> {
  const { warmWith, settings, progress, signal } = job;
  if (warmWith === null) return;
  const open = async (): Promise<Dataset> =>
    typeof warmWith === 'string'
      ? openFileFor(context.engine.bundle, warmWith, settings, progress)
      : warmWith;
  const plan = { open, partitioner: partitioners[settings.partitioner], progress };
  await withBackOff(() => warm(context, plan, signal), signal, warningTo(context.logger));
}
