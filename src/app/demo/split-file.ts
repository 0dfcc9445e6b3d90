import type { Settings } from '../../config/settings.js';
import { periodOf, type Dataset } from '../../domain/dataset.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Progress } from '../../domain/progress.js';
import { openFile } from '../data-files.js';

const TRAINING_SHARE = 0.75;

/** The earlier rows are for training and warming, and the later ones for streaming. */
export async function splitFile(
  file: string,
  settings: Settings,
  progress: Progress,
): Promise<{ earlier: Dataset; later: Dataset }> {
  const whole = await openFile(file, settings, progress);
  const split = await timeOfRow(whole, Math.floor(whole.size * TRAINING_SHARE));
  if (split === whole.firstTime) {
    const message = `${whole.name} has no earlier rows to train on: its times are nearly all the same.`;
    throw new FraudlineError('TOO_LITTLE_DATA', message);
  }
  const later = await periodOf(whole, split, Infinity);
  return { earlier: await periodOf(whole, -Infinity, split), later };
}

async function timeOfRow(dataset: Dataset, row: number): Promise<number> {
  for await (const { transactions } of dataset.batches()) {
    if (row < transactions.size) return transactions.times[row]!;
    row -= transactions.size;
  }
  return dataset.lastTime;
}
