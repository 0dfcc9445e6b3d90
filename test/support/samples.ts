import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { readBundle, writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { blankBatch, concatBatches, type TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { UNKNOWN } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { checkSettings } from '../../src/config/load-settings.js';
import type { SettingsInput } from '../../src/config/settings.js';
import { Engine } from '../../src/engine/engine.js';
import { scoreDataset } from '../../src/engine/score-dataset.js';
import type { Bundle } from '../../src/models/bundle.js';
import { simulate } from '../../src/simulator/simulate.js';
import { trainBundle } from '../../src/training/train.js';

export const defaultFields = fieldMapping.parse({});

/** A few thousand labelled payments from 2018. */
export function smallDataset(seed = 1) {
  return simulate({ seed, days: 20, cards: 120, start: Date.UTC(2018, 3, 1) });
}

export function trainSmall(settings: SettingsInput = {}, dataset = smallDataset()) {
  return trainBundle(dataset, checkSettings(settings), noProgress, () => {});
}

/** Trained by the first test file that asks for it. */
export async function smallBundle() {
  const folder = join(inject('runFolder'), 'small-bundle');
  if (!existsSync(join(folder, 'bundle.json'))) await writeBundle(folder, await trainSmall());
  return readBundle(folder);
}

export interface Row {
  id?: string;
  time: number;
  amount?: number;
  card?: string | null;
  merchant?: string | null;
}

export function batchOf(rows: Row[]) {
  const batch = blankBatch(defaultFields, rows.length);
  rows.forEach(({ id, time, amount = 1, card = 'c', merchant = 'm' }, row) => {
    batch.ids[row] = id ?? `t${row}`;
    batch.times[row] = time;
    batch.amounts[row] = amount;
    batch.entities.card![row] = card;
    batch.entities.merchant![row] = merchant;
  });
  return batch;
}

/** Presents batches as they are, with no labels. */
export function datasetOf(batches: TransactionBatch[]): Dataset {
  let size = 0;
  const labelled = batches.map((transactions) => ({
    transactions,
    labels: new Int8Array(transactions.size).fill(UNKNOWN),
    positions: Uint32Array.from(transactions.ids, () => size++),
  }));
  const [firstTime, lastTime] = [batches[0]!.times[0]!, batches.at(-1)!.times.at(-1)!];
  const facts = { name: 'sample', fields: defaultFields, idPrefix: null };
  return { ...facts, size, firstTime, lastTime, batches: () => labelled };
}

export async function transactionsOf(dataset: Dataset) {
  const batches = [];
  for await (const { transactions } of dataset.batches()) batches.push(transactions);
  return concatBatches(dataset.fields, batches);
}

/** What `score` would write. */
export async function scoreOffline(dataset: Dataset, bundle: Bundle) {
  const rows = [];
  for await (const chunk of scoreDataset(dataset, new Engine(bundle))) rows.push(...chunk);
  return rows;
}
