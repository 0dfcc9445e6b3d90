import { filter, firstValueFrom, fromEvent, ReplaySubject, share, takeUntil, timer } from 'rxjs';
import { partitioners } from '../../adapters/kafka/partitioners.js';
import type { Settings } from '../../config/settings.js';
import type { Dataset } from '../../domain/dataset.js';
import type { Alert } from '../../domain/decision.js';
import { millis } from '../../domain/duration.js';
import type { Progress } from '../../domain/progress.js';
import type { Bundle } from '../../models/bundle.js';
import { followAlerts } from '../../topics/follow-topic.js';
import { publishDataset } from '../../topics/publish-dataset.js';
import { Publisher } from '../../topics/publisher.js';
import type { Worker } from '../../worker/worker.js';
import { openTopicClient, type Backend } from '../connections.js';
import { serveWorker } from '../serve-worker.js';
import { fraudsIn, DemoCounter, type DemoSummary } from './demo-counts.js';

const POLL_MS = 50;

/** A running worker, for a script to direct. */
export interface DemoContext {
  readonly settings: Settings;
  readonly backend: Backend;
  readonly signal: AbortSignal;
  readonly url: string;
  /** Publishes the rows and their labels, and waits until the last of their alerts is read. */
  readonly stream: (dataset: Dataset, onAlert: (alert: Alert) => void) => Promise<DemoSummary>;
  /** Waits until the worker is ready, and scores with this model. */
  readonly awaitModel: (model: string) => Promise<void>;
}

export interface DemoOptions extends Pick<DemoContext, 'settings' | 'backend' | 'signal'> {
  readonly bundle: Bundle;
  readonly warmWith: Dataset;
  readonly progress: Progress;
  /** The worker goes on until what this returns has settled. */
  readonly script: (demo: DemoContext) => Promise<void>;
}

/** Starts a warmed worker, and plays the script on it. */
export async function runDemoWorker(show: DemoOptions): Promise<void> {
  const finished = new AbortController();
  const signal = AbortSignal.any([show.signal, finished.signal]);
  let running = Promise.resolve();
  const onStart = (url: string, worker: Worker): void => {
    running = runScript({ ...show, signal }, url, worker).finally(() => finished.abort());
    running.catch(() => undefined); // It is awaited below, once the worker has stopped.
  };
  try {
    await serveWorker({ ...show, signal, onStart });
  } finally {
    finished.abort();
    await running;
  }
}

async function runScript(show: DemoOptions, url: string, worker: Worker): Promise<void> {
  const { settings, backend, bundle, signal } = show;
  if (signal.aborted) return;
  const aborted$ = new ReplaySubject<unknown>();
  fromEvent(signal, 'abort').subscribe(aborted$);
  const awaitModel = async (model: string): Promise<void> => {
    const isInUse = (): boolean => worker.ready && worker.context.engine.bundle.id === model;
    const inUse$ = timer(0, POLL_MS).pipe(filter(isInUse), takeUntil(aborted$));
    await firstValueFrom(inUse$, { defaultValue: null });
  };
  await awaitModel(bundle.id);

  const client = await openTopicClient(settings, bundle.plan.fields, backend);
  const publisher = new Publisher(client, partitioners[settings.partitioner]);
  const alerts$ = followAlerts(client, { from: 'start', until: 'unsubscribed' }).pipe(share());
  const reading = alerts$.subscribe({ error: (error: unknown) => aborted$.error(error) });

  const stream: DemoContext['stream'] = async (dataset, onAlert) => {
    const tally = new DemoCounter(await fraudsIn(dataset));
    const counting = worker.events$.subscribe((event) => tally.countEvent(event));
    const next = (alert: Alert): void => {
      onAlert(alert);
      tally.countAlert(alert);
    };
    counting.add(alerts$.subscribe({ next, error: () => undefined }));
    try {
      const labelDelay = millis(settings.features.labelDelay);
      const plan = { labelDelay, progress: show.progress, signal };
      const { transactions } = await publishDataset(dataset, publisher, plan);
      await tally.waitFor(transactions, aborted$);
      return tally.summary;
    } finally {
      counting.unsubscribe();
    }
  };
  try {
    await show.script({ settings, backend, signal, url, stream, awaitModel });
  } finally {
    reading.unsubscribe();
    await client.log.close();
  }
}
