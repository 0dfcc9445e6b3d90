import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import { scratchFolder } from '../../support/scratch.js';

export function save(content, name = 'payments.csv') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** A mapping with no entities unless it names some. */
export const mapping = (fields = {}) => ({
  fields: fieldMapping.parse({ entities: {}, ...fields }),
});

export async function rowsOf(dataset) {
  const rows = [];
  for await (const { transactions, labels, positions } of dataset.batches()) {
    const { ids, times, amounts, entities, numbers, categories } = transactions;
    const columns = Object.entries({ ...entities, ...numbers, ...categories });
    ids.forEach((id, row) =>
      rows.push({
        id,
        time: times[row],
        amount: amounts[row],
        label: labels[row],
        position: positions[row],
        ...Object.fromEntries(columns.map(([name, column]) => [name, column[row]])),
      }),
    );
  }
  return rows;
}

export const read = async (content, options?) => rowsOf(await openDataset(save(content), options));

/** The message with which a file is refused. */
export async function refusal(content, options?) {
  const error = await openDataset(save(content), options).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'BAD_FILE' });
  return error.message;
}

/** The path of a small export with invented values. */
export const sample = (name: string) =>
  fileURLToPath(new URL(`../../fixtures/files/${name}`, import.meta.url));
