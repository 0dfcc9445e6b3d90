import type { Command } from 'commander';
import { startStack, stopStack, type StackOptions } from '../../app/stack.js';
import { portNumber } from '../flags.js';
import { print, printFacts, printJson, showProgress } from '../terminal.js';

const DIRECTORY = ['--dir <dir>', 'where the servers keep their data', '.fraudline/stack'] as const;

export function defineStack(program: Command): void {
  const stack = program.command('stack').description('run local Kafka and Redis, without Docker');
  stack
    .command('up')
    .description('start them in the background; needs Java 17 and Maven')
    .option(...DIRECTORY)
    .option('--kafka-port <port>', "Kafka's port", portNumber, 9092)
    .option('--redis-port <port>', "Redis's port", portNumber, 6379)
    .option('--json', 'print the addresses as JSON')
    .action(async ({ json, ...options }: StackOptions & { json?: true }) => {
      const { brokers, redisUrl } = await startStack({ ...options, progress: showProgress });
      if (json) return printJson({ brokers, redis: redisUrl });
      print('Kafka and Redis are running. Stop them with `fraudline stack down`.');
      printFacts({ '--brokers': brokers.join(), '--redis': redisUrl });
    });
  stack
    .command('down')
    .description('stop them, and keep their data')
    .option(...DIRECTORY)
    .action(async ({ dir }: { dir: string }) => {
      const stopped = await stopStack({ dir });
      print(stopped ? 'Kafka and Redis have stopped.' : `No stack is running from ${dir}.`);
    });
}
