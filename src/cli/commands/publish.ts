import type { Command } from 'commander';
import { publish } from '../../app/publish.js';
import type { Published } from '../../topics/publish-dataset.js';
import { positiveNumber, settingFlag, settingsOf, withConnectionFlags } from '../flags.js';
import { count, print, printJson, showProgress } from '../terminal.js';

export function printPublished({ transactions, labels }: Published): void {
  print(`Published ${count(transactions)} transactions and ${count(labels)} labels.`);
}

export function definePublish(program: Command): void {
  withConnectionFlags(program.command('publish'))
    .description("send a file's transactions and labels to Kafka")
    .argument('<file>', 'transactions, with or without labels')
    .option('--rate <count>', 'transactions a second (default: no limit)', positiveNumber)
    .addOption(settingFlag('--partitions <count>', 'partitions'))
    .addOption(settingFlag('--partitioner <name>', 'partitioner'))
    .addOption(settingFlag('--label-delay <duration>', 'features.labelDelay'))
    .option('--json', 'print the summary as JSON')
    .action(async (file: string, flags: { rate?: number; json?: true }, command: Command) => {
      const settings = settingsOf(command);
      const sent = await publish(file, { rate: flags.rate, settings, progress: showProgress });
      (flags.json ? printJson : printPublished)(sent);
    });
}
