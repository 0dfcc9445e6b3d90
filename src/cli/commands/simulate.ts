import { Option, type Command } from 'commander';
import { simulateToFile, simulateToKafka, type SimulationOptions } from '../../app/simulate.js';
import { positiveNumber, settingsOf, withConnectionFlags } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import { count, notice, showProgress } from '../terminal.js';
import { printPublished } from './publish.js';

type Flags = SimulationOptions & { readonly out?: string; readonly rate?: number };

export function defineSimulate(program: Command): void {
  const rate = new Option('--rate <count>', 'transactions a second (default: no limit)');
  withConnectionFlags(program.command('simulate'))
    .description('make up labelled payments, and send them to Kafka or write them to a file')
    .option('--out <file>', 'write this CSV file, and connect to nothing')
    .addOption(rate.argParser(positiveNumber).conflicts('out'))
    .option('--days <count>', 'how many days, up to the last midnight UTC', positiveNumber, 30)
    .option('--cards <count>', 'how many cards', positiveNumber, 600)
    .option('--seed <number>', 'the same seed gives the same payments', Number, 1)
    .action(async (flags: Flags, command: Command) => {
      if (flags.out === undefined) {
        const options = { ...flags, progress: showProgress, signal: shutdownSignal() };
        return printPublished(await simulateToKafka({ ...options, settings: settingsOf(command) }));
      }
      notice(
        `Wrote ${count(await simulateToFile(flags.out, flags))} transactions to ${flags.out}.`,
      );
    });
}
