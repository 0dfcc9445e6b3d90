import { filter, firstValueFrom, fromEvent, ReplaySubject, takeUntil } from 'rxjs';
import { partitioners } from '../../adapters/kafka/partitioners.js';
import type { Settings } from '../../config/settings.js';
import type { Alert } from '../../domain/decision.js';
import { millis } from '../../domain/duration.js';
import type { Bundle } from '../../models/bundle.js';
import { followAlerts } from '../../stream/follow-topic.js';
import { publishDataset } from '../../stream/publish-dataset.js';
import { Publisher } from '../../stream/publisher.js';
import type { Worker } from '../../stream/worker.js';
import { openChannel, type Backend } from '../connections.js';
import { serveWorker } from '../serve-worker.js';
import { count, notice, showProgress } from '../terminal.js';
import type { Material } from './material.js';
import { Tally, type Summary } from './tally.js';

export interface Performance {
  readonly settings: Settings;
  readonly backend: Backend;
  readonly bundle: Bundle;
  readonly material: Material;
  readonly signal: AbortSignal;
  readonly onAlert: (alert: Alert) => void;
  /** The worker goes on until what this returns has settled. */
  readonly onSummary: (summary: Summary, url: string) => Promise<void>;
}

/** Starts a worker, warmed on the earlier rows, and streams the later rows through it. */
export async function perform(show: Performance): Promise<void> {
  const { settings, backend, bundle, material } = show;
  const finished = new AbortController();
  const signal = AbortSignal.any([show.signal, finished.signal]);
  let streaming = Promise.resolve();
  const onStart = (url: string, worker: Worker): void => {
    streaming = stream({ ...show, signal }, url, worker).finally(() => finished.abort());
    streaming.catch(() => undefined); // It is awaited below, once the worker has stopped.
  };
  const warmWith = material.earlier;
  try {
    await serveWorker({
      settings,
      backend,
      bundle,
      warmWith,
      progress: showProgress,
      signal,
      onStart,
    });
  } finally {
    finished.abort();
    await streaming;
  }
}

async function stream(show: Performance, url: string, worker: Worker): Promise<void> {
  const { settings, backend, material, signal } = show;
  if (signal.aborted) return;
  const aborted$ = new ReplaySubject<unknown>();
  fromEvent(signal, 'abort').subscribe(aborted$);
  const recovered$ = worker.events$.pipe(filter(() => worker.ready));
  await firstValueFrom(recovered$.pipe(takeUntil(aborted$)), { defaultValue: null });

  const channel = await openChannel(settings, material.later.fields, backend);
  notice(`Streaming ${count(material.later.size)} transactions. Metrics: ${url}/metrics`);
  const tally = new Tally(material.frauds);
  worker.events$.subscribe((event) => tally.countEvent(event));
  const alerts = followAlerts(channel, { from: 'start', until: 'unsubscribed' }).subscribe({
    next: (alert) => {
      show.onAlert(alert);
      tally.countAlert(alert);
    },
    error: (error: unknown) => aborted$.error(error),
  });
  try {
    const publisher = new Publisher(channel, partitioners[settings.partitioner]);
    const plan = {
      labelDelay: millis(settings.features.labelDelay),
      progress: showProgress,
      signal,
    };
    const { transactions } = await publishDataset(material.later, publisher, plan);
    await tally.reach(transactions, aborted$);
    await show.onSummary(tally.summary, url);
  } finally {
    alerts.unsubscribe();
    await channel.log.close();
  }
}
