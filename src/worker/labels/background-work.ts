import { millis, SECOND } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { pause } from '../../topics/back-off.js';
import { IndexWriter } from '../../topics/id-index/index-writer.js';
import type { WorkerContext } from '../context.js';
import type { LabelFeed } from '../label-feed.js';

interface BackgroundWork {
  readonly context: WorkerContext;
  readonly labels: () => LabelFeed;
  /** The worker's partitions that have no backlog to get through first. */
  readonly caughtUp: () => number[];
}

/** Keeps up with labels while no payment comes, and extends the id index, until the signal. */
export async function workInBackground(
  { context, labels, caughtUp }: BackgroundWork,
  signal: AbortSignal,
): Promise<void> {
  const { settings, logger } = context;
  const repeat = async (what: string, every: string, work: () => Promise<void>): Promise<void> => {
    let warned = '';
    for (;;) {
      await pause(Math.max(SECOND, millis(every)), signal);
      if (signal.aborted) return;
      try {
        await work();
      } catch (error) {
        // Scoring does not depend on it, and reports an outage by itself.
        if (!(error instanceof FraudlineError)) throw error;
        const { code, message, canRetry } = error;
        if (!canRetry && message !== warned) logger.warn({ code }, `Cannot ${what}. ${message}`);
        warned = message;
      }
    }
  };
  const writer = new IndexWriter(context);
  signal.addEventListener('abort', () => void writer.close());
  await Promise.all([
    repeat('read labels', settings.peerRefresh, () => labels().refresh()),
    repeat('extend the id index', settings.topicRefresh, () => writer.update(caughtUp())),
  ]);
}
