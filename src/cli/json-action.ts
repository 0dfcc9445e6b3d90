import type { Command } from 'commander';
import type { CommonOptions } from '../app/data-files.js';
import { settingsOf } from './flags.js';
import { printJson, showProgress } from './terminal.js';

type Arguments = (string | undefined)[];

/** Makes a command call a use case with its flags as options, and print the result or its JSON. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- Commander's flags have no type but the use case's.
export function jsonAction<Flags extends object, Result>(
  command: Command,
  work: (args: Arguments, options: Flags & CommonOptions) => Promise<Result>,
  show: (result: Result, args: Arguments) => unknown,
): void {
  command.option('--json', 'print the result as JSON').action(async () => {
    const flags = command.opts<Flags & { json?: true }>();
    const args = command.processedArgs.flat() as Arguments;
    const result = await work(args, {
      ...flags,
      settings: settingsOf(command),
      progress: showProgress,
    });
    if (flags.json) printJson(result);
    else show(result, args);
  });
}
