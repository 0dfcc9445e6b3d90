import { periodOf, type Dataset } from './dataset.js';

const MAX_NAMED = 3;

/**
 * Leaves out the last few rows if they are dated far after all the others, and names them. They
 * would pass for the present: young labels would mature, and windows would be emptied.
 */
export async function withoutStrayRows(
  dataset: Dataset,
  notice: (line: string) => void = () => undefined,
): Promise<Dataset> {
  const { name, lastTime, bulkLastTime = lastTime } = dataset;
  if (bulkLastTime === lastTime) return dataset;
  const strays: string[] = [];
  for await (const { transactions, positions } of dataset.batches()) {
    transactions.times.forEach((time, row) => {
      if (time <= bulkLastTime) return;
      const id = JSON.stringify(transactions.ids[row]);
      strays.push(`row ${positions[row]! + 1} (id ${id}) is dated ${new Date(time).toISOString()}`);
    });
  }
  const more = strays.length > MAX_NAMED ? `, and ${strays.length - MAX_NAMED} more follow` : '';
  notice(
    `${name}: ${strays.slice(0, MAX_NAMED).join(', ')}${more}, but the other rows end at ` +
      `${new Date(bulkLastTime).toISOString()}. Going on without ${strays.length > 1 ? 'them' : 'it'}.`,
  );
  return periodOf(dataset, -Infinity, bulkLastTime + 1);
}
