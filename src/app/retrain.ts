import { checkSettings } from '../config/load-settings.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { ModelRegistry, type Attempt } from '../registry/model-registry.js';
import { trainInChildProcess } from '../retrainer/train-in-child.js';
import type { FinishedAttempt, RetrainerContext } from '../retrainer/context.js';
import { Retrainer } from '../retrainer/retrainer.js';
import { runAttempt } from '../retrainer/run-attempt.js';
import { RetrainerMetrics } from '../server/retrainer-metrics.js';
import { startServer } from '../server/server.js';
import { requireTopic } from '../topics/create-topics.js';
import { retrainerGroup } from '../topics/topic-plan.js';
import { openPlainClient, realServers, type Backend } from './connections.js';
import type { CommonOptions } from './data-files.js';
import { inTimeZone } from './labelled-history.js';
import { ServerWatch } from './doctor/server-watch.js';
import { isTracked, REPORT_ARTIFACT } from './report-file.js';
import { noteUntrackable, track } from './tracking.js';

export interface RetrainOptions extends Pick<CommonOptions, 'settings'> {
  /** Abort it to drop the attempt in hand, and stop. */
  readonly signal?: AbortSignal;
}

/** The caller closes `log`. */
async function connect(settings: Settings, backend: Backend): Promise<RetrainerContext> {
  const client = await openPlainClient(settings, settings.fields, backend);
  noteUntrackable(settings, (line) => client.logger.warn({}, line));
  const sameLog = { ...backend, connectLog: () => Promise.resolve(client.log) };
  const onFinished = async ({
    attempt,
    candidate,
    startedAt,
    report,
  }: FinishedAttempt): Promise<void> => {
    if (!candidate || !isTracked(settings)) return;
    const note = (line: string): void => client.logger.info({}, line);
    const html = await report?.().catch((error: unknown) => note(`No report: ${messageOf(error)}`));
    const artifacts = html ? { [REPORT_ARTIFACT]: html } : undefined;
    const { trigger, outcome, reason, figures: metrics } = attempt;
    const tags = { trigger, outcome, reason };
    await track(
      { name: 'retrain', settings, bundle: candidate, startedAt, metrics, tags, artifacts },
      note,
    );
  };
  return {
    ...client,
    group: retrainerGroup(client.topics),
    settings,
    codecFor: async (fields, timeZone) =>
      (await openPlainClient(inTimeZone(settings, timeZone), fields, sameLog)).codec,
    trainCandidate: trainInChildProcess,
    onFinished,
  };
}

export async function attemptOn(
  backend: Backend,
  settings: Settings,
  signal: AbortSignal,
): Promise<Attempt> {
  const context = await connect(settings, backend);
  try {
    (await ServerWatch.start(backend, settings, 'retrainer', context.logger))?.close();
    await requireTopic(context.log, context.topics.history);
    await new ModelRegistry(context).ensureTopic();
    return await runAttempt(context, 'once', signal);
  } catch (cause) {
    if (signal.aborted) throw new FraudlineError('REFUSED', 'The attempt was stopped.', { cause });
    if (!(cause instanceof FraudlineError) || cause.code !== 'FENCED') throw cause;
    const message = 'Another retrainer began an attempt, so this one gave way. See `models list`.';
    throw new FraudlineError('FENCED', message, { cause });
  } finally {
    await context.log.close();
  }
}

/** Makes one attempt now. It is safe beside a standing retrainer: the later attempt goes on. */
export function retrainOnce({ settings, signal }: RetrainOptions = {}): Promise<Attempt> {
  return attemptOn(realServers, checkSettings(settings), signal ?? new AbortController().signal);
}

/** Retrains on the schedule and on drift, and serves metrics, until the signal. */
export async function retrain(options: RetrainOptions & { signal: AbortSignal }): Promise<void> {
  const settings = checkSettings(options.settings);
  const context = await connect(settings, realServers);
  const closers: (() => unknown)[] = [() => context.log.close()];
  try {
    (await ServerWatch.start(realServers, settings, 'retrainer', context.logger))?.close();
    const metrics = new RetrainerMetrics();
    const onFinished = (finished: FinishedAttempt): Promise<void> => {
      metrics.count(finished.attempt, finished.attempt.at - finished.startedAt);
      return context.onFinished(finished);
    };
    const retrainer = new Retrainer({ ...context, onFinished });
    const address = { ...settings.server, port: settings.retrain.port };
    const isReady = (): boolean => retrainer.ready;
    const server = await startServer(address, { registry: metrics.registry, isReady });
    closers.push(() => server.close());
    context.logger.info({ url: server.url }, 'Serving metrics and health');

    const registry = new ModelRegistry(context);
    await registry.ensureTopic();
    const broken = new AbortController();
    const watching = registry.watch().subscribe({
      next: ({ attempts }) => metrics.useRecorded(attempts),
      error: (error: unknown) => broken.abort(error),
    });
    closers.push(() => watching.unsubscribe());
    await retrainer.run(AbortSignal.any([options.signal, broken.signal]));
    broken.signal.throwIfAborted();
  } finally {
    for (const close of closers.reverse()) await close();
  }
}
