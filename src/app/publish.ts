import { partitioners } from '../adapters/kafka/partitioners.js';
import { checkSettings } from '../config/load-settings.js';
import type { Settings } from '../config/settings.js';
import type { Dataset } from '../domain/dataset.js';
import { millis } from '../domain/duration.js';
import { noProgress } from '../domain/progress.js';
import { ensureInputTopics } from '../topics/create-topics.js';
import { publishDataset, type Published } from '../topics/publish-dataset.js';
import { Publisher } from '../topics/publisher.js';
import { openTopicClient, withClient } from './connections.js';
import { openFile, type CommonOptions } from './data-files.js';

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

export function sendDataset(
  dataset: Dataset,
  settings: Settings,
  { rate, signal, progress = noProgress }: Omit<PublishOptions, 'settings'>,
): Promise<Published> {
  return withClient(openTopicClient(settings, dataset.fields), async (client) => {
    await ensureInputTopics(client.log, client.topics, settings.partitions);
    const publisher = new Publisher(client, partitioners[settings.partitioner]);
    const labelDelay = millis(settings.features.labelDelay);
    return publishDataset(dataset, publisher, { labelDelay, rate, progress, signal });
  });
}
