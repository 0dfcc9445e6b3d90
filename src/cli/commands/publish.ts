import type { Command } from 'commander';
import { partitioners } from '../../adapters/kafka/partitioners.js';
import { checkSettings } from '../../config/load-settings.js';
import type { Settings } from '../../config/settings.js';
import type { Dataset } from '../../domain/dataset.js';
import { millis } from '../../domain/duration.js';
import { noProgress } from '../../domain/progress.js';
import { publishDataset, type Published } from '../../stream/publish-dataset.js';
import { Publisher } from '../../stream/publisher.js';
import { ensureInputTopics } from '../../stream/topics.js';
import { openChannel } from '../connections.js';
import { openFile, type CommonOptions } from '../data-files.js';
import { positiveNumber, settingFlag, settingsOf, withConnectionFlags } from '../flags.js';
import { count, print, printJson, showProgress } from '../terminal.js';

export interface PublishOptions extends CommonOptions {
  /** Transactions a second. Without it, as fast as the broker takes them. */
  readonly rate?: number | undefined;
  readonly signal?: AbortSignal;
}

/** Sends a file's transactions to Kafka in time order, and each label one label delay later. */
export async function publish(file: string, options: PublishOptions = {}): Promise<Published> {
  const settings = checkSettings(options.settings);
  const dataset = await openFile(file, settings, options.progress ?? noProgress);
  return sendDataset(dataset, settings, options);
}

export async function sendDataset(
  dataset: Dataset,
  settings: Settings,
  { rate, signal, progress = noProgress }: Omit<PublishOptions, 'settings'>,
): Promise<Published> {
  const channel = await openChannel(settings, dataset.fields);
  try {
    await ensureInputTopics(channel.log, channel.topics, settings.partitions);
    const publisher = new Publisher(channel, partitioners[settings.partitioner]);
    const labelDelay = millis(settings.features.labelDelay);
    return await publishDataset(dataset, publisher, { labelDelay, rate, progress, signal });
  } finally {
    await channel.log.close();
  }
}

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
