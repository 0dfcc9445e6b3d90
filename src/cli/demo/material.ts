import type { Settings } from '../../config/settings.js';
import { periodOf, withUniqueIds, type Dataset } from '../../domain/dataset.js';
import { DAY } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { FRAUD } from '../../domain/label.js';
import { simulate } from '../../simulator/simulate.js';
import { openFile } from '../data-files.js';
import { showProgress } from '../terminal.js';

const SIMULATED_DAYS = 60;
const SIMULATED_CARDS = 600;
const TRAINING_SHARE = 0.75;

export interface Material {
  /** For training and warming. */
  readonly earlier: Dataset;
  /** For streaming. */
  readonly later: Dataset;
  /** The ids of the later rows that are fraud, as they are published. */
  readonly frauds: Set<string>;
}

export async function gatherMaterial(
  file: string | undefined,
  settings: Settings,
): Promise<Material> {
  const whole = file === undefined ? simulated() : await openFile(file, settings, showProgress);
  const split = await timeOfRow(whole, Math.floor(whole.size * TRAINING_SHARE));
  if (split === whole.firstTime) {
    const message = `${whole.name} has no earlier rows to train on: its times are nearly all the same.`;
    throw new FraudlineError('TOO_LITTLE_DATA', message);
  }
  const later = await periodOf(whole, split, Infinity);
  return { earlier: await periodOf(whole, -Infinity, split), later, frauds: await fraudsIn(later) };
}

/** It ends at the last midnight, so that what a user publishes afterwards follows on. */
function simulated(): Dataset {
  const start = (Math.floor(Date.now() / DAY) - SIMULATED_DAYS) * DAY;
  return simulate({ seed: 1, days: SIMULATED_DAYS, cards: SIMULATED_CARDS, start });
}

async function timeOfRow(dataset: Dataset, row: number): Promise<number> {
  for await (const { transactions } of dataset.batches()) {
    if (row < transactions.size) return transactions.times[row]!;
    row -= transactions.size;
  }
  return dataset.lastTime;
}

async function fraudsIn(dataset: Dataset): Promise<Set<string>> {
  const frauds = new Set<string>();
  for await (const { transactions, labels } of dataset.batches()) {
    withUniqueIds(transactions, dataset).ids.forEach((id, row) => {
      if (labels[row] === FRAUD) frauds.add(id);
    });
  }
  return frauds;
}
