import { Option, type Command } from 'commander';
import { writeDataset } from '../../adapters/files/write-csv.js';
import { sendDataset } from '../../app/publish.js';
import type { Dataset } from '../../domain/dataset.js';
import { DAY } from '../../domain/duration.js';
import { simulate } from '../../simulator/simulate.js';
import { positiveNumber, settingsOf, withConnectionFlags } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import { count, notice, showProgress } from '../terminal.js';
import { printPublished } from './publish.js';

interface Flags {
  readonly out?: string;
  readonly rate?: number;
  readonly days: number;
  readonly cards: number;
  readonly seed: number;
}

/** It ends at the last midnight, because workers set aside what is dated in the future. */
function recentPayments({ days, cards, seed }: Flags): Dataset {
  const start = (Math.floor(Date.now() / DAY) - Math.ceil(days)) * DAY;
  return simulate({ days, cards, seed, start });
}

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
      const payments = recentPayments(flags);
      if (flags.out === undefined) {
        const options = { rate: flags.rate, progress: showProgress, signal: shutdownSignal() };
        return printPublished(await sendDataset(payments, settingsOf(command), options));
      }
      await writeDataset(flags.out, payments);
      notice(`Wrote ${count(payments.size)} transactions to ${flags.out}.`);
    });
}
