import type { Command } from 'commander';
import { tail, type TailOptions } from '../../app/tail.js';
import type { Alert } from '../../domain/decision.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import { print, printJson } from '../terminal.js';
import { alertLine } from '../text/alert-line.js';

export function defineTail(program: Command): void {
  withConnectionFlags(program.command('tail'))
    .description('print alerts: those so far, then each as it comes')
    .option('--new-only', 'leave out the alerts that are already there')
    .option('--no-follow', 'stop at the end of the topic')
    .option('--unmask', 'print whole card numbers')
    .option('--json', 'print one JSON object a line')
    .action(async (flags: TailOptions & { json?: true; unmask?: true }, command: Command) => {
      const { newOnly, follow, json, unmask } = flags;
      const show = json ? printJson : (alert: Alert): void => print(alertLine(alert, unmask));
      await tail(show, {
        newOnly,
        follow,
        settings: settingsOf(command),
        signal: shutdownSignal(),
      });
    });
}
