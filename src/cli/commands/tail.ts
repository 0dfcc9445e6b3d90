import type { Command } from 'commander';
import { fromEvent, NEVER, takeUntil } from 'rxjs';
import { checkSettings } from '../../config/load-settings.js';
import type { Alert } from '../../domain/decision.js';
import { followAlerts, type Span } from '../../stream/follow-topic.js';
import { requireTopic } from '../../stream/topics.js';
import { alertLine } from '../alert-line.js';
import { openPlainChannel } from '../connections.js';
import type { CommonOptions } from '../data-files.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import { print, printJson } from '../terminal.js';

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
  const channel = await openPlainChannel(settings);
  try {
    await requireTopic(channel.log, channel.topics.alerts);
    if (signal?.aborted) return;
    const span: Span = { from: newOnly ? 'now' : 'start', until: follow ? 'unsubscribed' : 'end' };
    await followAlerts(channel, span)
      .pipe(takeUntil(signal ? fromEvent(signal, 'abort') : NEVER))
      .forEach(onAlert);
  } finally {
    await channel.log.close();
  }
}

export function defineTail(program: Command): void {
  withConnectionFlags(program.command('tail'))
    .description('print alerts: those so far, then each as it comes')
    .option('--new-only', 'leave out the alerts that are already there')
    .option('--no-follow', 'stop at the end of the topic')
    .option('--json', 'print one JSON object a line')
    .action(async (flags: TailOptions & { json?: true }, command: Command) => {
      const { newOnly, follow, json } = flags;
      const show = json ? printJson : (alert: Alert): void => print(alertLine(alert));
      await tail(show, {
        newOnly,
        follow,
        settings: settingsOf(command),
        signal: shutdownSignal(),
      });
    });
}
