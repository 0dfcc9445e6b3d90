import { writeDataset } from '../adapters/files/write-csv.js';
import { checkSettings } from '../config/load-settings.js';
import type { Dataset } from '../domain/dataset.js';
import { DAY } from '../domain/duration.js';
import { simulate } from '../simulator/simulate.js';
import type { Published } from '../topics/publish-dataset.js';
import { sendDataset, type PublishOptions } from './publish.js';

export interface SimulationOptions {
  readonly days: number;
  readonly cards: number;
  /** The same seed gives the same payments. */
  readonly seed: number;
}

/** It ends at the last midnight, because workers set aside what is dated in the future. */
function recentPayments({ days, cards, seed }: SimulationOptions): Dataset {
  const start = (Math.floor(Date.now() / DAY) - Math.ceil(days)) * DAY;
  return simulate({ days, cards, seed, start });
}

/** Writes simulated, labelled payments to a CSV file, and returns how many. */
export async function simulateToFile(out: string, options: SimulationOptions): Promise<number> {
  const payments = recentPayments(options);
  await writeDataset(out, payments);
  return payments.size;
}

/** Sends simulated payments and their labels to Kafka. */
export function simulateToKafka(options: SimulationOptions & PublishOptions): Promise<Published> {
  return sendDataset(recentPayments(options), checkSettings(options.settings), options);
}
