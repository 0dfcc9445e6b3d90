#!/usr/bin/env node
import { CommanderError } from 'commander';
import { FraudlineError } from '../domain/errors.js';
import { maskCardNumbers, printable } from '../domain/masking.js';
import { guardInputs } from './overwrite-guard.js';
import { createProgram } from './program.js';
import { notice } from './terminal.js';

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof FraudlineError) {
    notice(`error: ${maskCardNumbers(error.message).split('\n').map(printable).join('\n')}`);
    return error.exitCode;
  }
  notice('This is a bug in Fraudline:');
  console.error(error);
  return 1;
}

process.stdout.on('error', ({ code, message }: NodeJS.ErrnoException) => {
  // A reader such as `head` may leave before we have finished.
  if (code === 'EPIPE') process.exit(0);
  notice(`error: Cannot write the output (${message}), so it is incomplete.`);
  process.exit(1);
});

// Node would print ours with a process id and a hint about stack traces.
const nodeListeners = process.listeners('warning');
process.removeAllListeners('warning').on('warning', (warning) => {
  if (warning.name !== 'FraudlineWarning') nodeListeners.forEach((listener) => listener(warning));
  else notice(`warning: ${printable(maskCardNumbers(warning.message))}`);
});

process.exitCode = await createProgram()
  .hook('preAction', guardInputs)
  .parseAsync()
  .then(() => process.exitCode ?? 0, exitCodeFor);
