import { fromEvent, NEVER, takeUntil } from 'rxjs';
import { checkSettings } from '../config/load-settings.js';
import type { Alert } from '../domain/decision.js';
import { requireTopic } from '../topics/create-topics.js';
import { followAlerts, type Span } from '../topics/follow-topic.js';
import { openPlainClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';

export interface TailOptions extends Pick<CommonOptions, 'settings'> {
  /** Leave out the alerts that are already there. */
  readonly newOnly?: boolean | undefined;
  /** Set it to false to stop at the end of the topic. */
  readonly follow?: boolean | undefined;
  readonly signal?: AbortSignal;
}

/** Calls `onAlert` with each committed alert, until the signal. It joins no consumer group. */
export async function tail(
  onAlert: (alert: Alert) => void,
  options: TailOptions = {},
): Promise<void> {
  const { newOnly = false, follow = true, signal } = options;
  const settings = checkSettings(options.settings);
  return withClient(openPlainClient(settings), async (client) => {
    await requireTopic(client.log, client.topics.alerts);
    if (signal?.aborted) return;
    const span: Span = { from: newOnly ? 'now' : 'start', until: follow ? 'unsubscribed' : 'end' };
    await followAlerts(client, span)
      .pipe(takeUntil(signal ? fromEvent(signal, 'abort') : NEVER))
      .forEach(onAlert);
  });
}
