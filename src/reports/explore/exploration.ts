import type { TextColumn } from '../../domain/batch.js';
import type { Dataset } from '../../domain/dataset.js';
import type { Progress } from '../../domain/progress.js';
import { addRow, classesIn, emptyTally, type ClassName, type Tally } from '../classes.js';
import { dailyCountsOf, type DailyCounts } from './daily-counts.js';
import { correlationWithLabel, summaryOf, type Summary } from './statistics.js';

const COMMONEST_VALUES = 12;

interface Column {
  /** As the file names it. */
  readonly column: string;
  readonly missing: number;
}

interface NumberColumn extends Column {
  readonly summary: Summary | null;
  /** With the label. */
  readonly correlation: number | null;
}

export interface CategoryColumn extends Column {
  readonly distinct: number;
  readonly commonest: (Tally & { value: string })[];
}

export interface Exploration extends DailyCounts {
  readonly file: string;
  readonly balance: Tally;
  readonly amounts: Partial<Record<ClassName, Summary>>;
  /** The amount is the first. */
  readonly numbers: NumberColumn[];
  readonly categories: CategoryColumn[];
  /** Their values, such as card numbers, are never shown. */
  readonly entities: Omit<CategoryColumn, 'commonest'>[];
}

class ValueCounter {
  private readonly tallies = new Map<string, Tally>();
  private missing = 0;

  constructor(
    readonly name: string,
    private readonly column: string,
  ) {}

  add(values: TextColumn, labels: Int8Array): void {
    for (const [row, value] of values.entries()) {
      if (value === null) this.missing++;
      else {
        if (!this.tallies.has(value)) this.tallies.set(value, emptyTally());
        addRow(this.tallies.get(value)!, labels[row]!);
      }
    }
  }

  counts(): Omit<CategoryColumn, 'commonest'> {
    return { column: this.column, missing: this.missing, distinct: this.tallies.size };
  }

  commonest(): CategoryColumn['commonest'] {
    return [...this.tallies]
      .sort(([, a], [, b]) => b.rows - a.rows)
      .slice(0, COMMONEST_VALUES)
      .map(([value, tally]) => ({ value, ...tally }));
  }
}

function describeNumbers(column: string, values: Float64Array, labels: Int8Array): NumberColumn {
  return {
    column,
    missing: values.reduce((count, value) => count + Number(Number.isNaN(value)), 0),
    summary: summaryOf(values),
    correlation: correlationWithLabel(values, labels),
  };
}

/** Every figure is exact, and comes from one reading of all the rows. */
export async function exploreDataset(
  dataset: Dataset,
  timeZone: string,
  progress: Progress,
): Promise<Exploration> {
  const { fields, size } = dataset;
  const labels = new Int8Array(size);
  const times = new Float64Array(size);
  const amounts = new Float64Array(size);
  const numbers = Object.entries(fields.numbers).map(([name, column]) => ({
    name,
    column,
    values: new Float64Array(size),
  }));
  const countersOf = (sources: Record<string, string>): ValueCounter[] =>
    Object.entries(sources).map(([name, column]) => new ValueCounter(name, column));
  const [categories, entities] = [countersOf(fields.categories), countersOf(fields.entities)];

  let read = 0;
  for await (const { transactions: batch, labels: truth } of dataset.batches()) {
    labels.set(truth, read);
    times.set(batch.times, read);
    amounts.set(batch.amounts, read);
    for (const { name, values } of numbers) values.set(batch.numbers[name]!, read);
    for (const counter of categories) counter.add(batch.categories[counter.name]!, truth);
    for (const counter of entities) counter.add(batch.entities[counter.name]!, truth);
    progress('Reading rows', (read += batch.size), size);
  }

  const balance = emptyTally();
  for (const label of labels) addRow(balance, label);
  const amountsOf = (label: number): Summary =>
    summaryOf(amounts.filter((_, row) => labels[row] === label))!;
  return {
    file: dataset.name,
    balance,
    ...dailyCountsOf(times, labels, timeZone),
    amounts: Object.fromEntries(
      classesIn(labels).map(({ name, label }) => [name, amountsOf(label)]),
    ),
    numbers: [{ column: fields.amount, values: amounts }, ...numbers].map(({ column, values }) =>
      describeNumbers(column, values, labels),
    ),
    categories: categories.map((each) => ({ ...each.counts(), commonest: each.commonest() })),
    entities: entities.map((each) => each.counts()),
  };
}
