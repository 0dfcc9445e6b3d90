import { readFile, stat, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { concatBatches, sliceBatch, type TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset, LabelledBatch } from '../../src/domain/dataset.js';
import type { FieldMapping } from '../../src/domain/fields.js';
import { fingerprint } from '../../src/domain/fingerprint.js';
import { simulate } from '../../src/simulator/simulate.js';
import { cachedFolder } from '../../test/support/python.js';

const BATCH_SIZE = 16_384;
/** About as many cards, merchants and payments as the Handbook has. */
const LIKE_THE_HANDBOOK = { seed: 1, cards: 5000, merchants: 10_000, days: 125 };

/** Labelled payments in time order, all in memory. */
export interface Payments {
  readonly fields: FieldMapping;
  readonly transactions: TransactionBatch;
  readonly labels: Int8Array;
}

export function handbookFile(): string | null {
  const folder = process.env.FRAUDLINE_DATA;
  return folder ? resolve(folder, 'handbook/transactions.csv.gz') : null;
}

async function collect(dataset: Dataset): Promise<Payments> {
  const labels = new Int8Array(dataset.size);
  const batches: TransactionBatch[] = [];
  let size = 0;
  for await (const batch of dataset.batches()) {
    labels.set(batch.labels, size);
    batches.push(batch.transactions);
    size += batch.labels.length;
  }
  const { fields } = dataset;
  return { fields, labels, transactions: concatBatches(fields, batches) };
}

/** Names what is cached for the payments. */
export async function paymentsKey(): Promise<string> {
  const file = handbookFile();
  return fingerprint(file ? (await stat(file)).size : LIKE_THE_HANDBOOK).slice(0, 12);
}

/** The Handbook's payments, or else simulated ones. Only the first call parses or simulates. */
export async function loadPayments(): Promise<Payments> {
  const file = handbookFile();
  const folder = await cachedFolder(`bench-payments-${await paymentsKey()}`, async (folder) => {
    const dataset = file ? await openDataset(file) : simulate(LIKE_THE_HANDBOOK);
    await writeFile(join(folder, 'columns'), serialize(await collect(dataset)));
  });
  return deserialize(await readFile(join(folder, 'columns')));
}

export function firstOf({ fields, transactions, labels }: Payments, size: number): Dataset {
  if (size > transactions.size) {
    throw new Error(`There are ${transactions.size} payments, and these sizes need ${size}.`);
  }
  return {
    name: 'the payments',
    fields,
    size,
    firstTime: transactions.times[0]!,
    lastTime: transactions.times[size - 1]!,
    idPrefix: null,
    *batches(): Generator<LabelledBatch> {
      for (let start = 0; start < size; start += BATCH_SIZE) {
        const end = Math.min(size, start + BATCH_SIZE);
        yield {
          transactions: sliceBatch(transactions, start, end),
          labels: labels.subarray(start, end),
          positions: new Uint32Array(end - start).map((_, row) => start + row),
        };
      }
    },
  };
}
