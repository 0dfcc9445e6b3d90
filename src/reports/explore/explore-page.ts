import { basename } from 'node:path';
import { fraudShare, type ClassName } from '../classes.js';
import { bars, classColour } from '../page/charts.js';
import { decimal, fixed, percent, whole } from '../page/format.js';
import { table } from '../page/html.js';
import type { Card, Page } from '../page/page.js';
import { colours } from '../page/style.js';
import { boxPlots } from './box-plots.js';
import type { CategoryColumn, Exploration } from './exploration.js';
import type { Summary } from './statistics.js';
import { timeSection } from './time-section.js';

const MAX_CORRELATIONS = 30;

export function summaryCells(summary: Summary | null): Record<string, string> {
  if (!summary) return {};
  const { mean, deviation, min, quartiles, max, skewness, excessKurtosis } = summary;
  return {
    mean: decimal(mean),
    deviation: decimal(deviation),
    min: decimal(min),
    Q1: decimal(quartiles[0]),
    median: decimal(quartiles[1]),
    Q3: decimal(quartiles[2]),
    max: decimal(max),
    skewness: fixed(skewness, 2),
    'excess kurtosis': fixed(excessKurtosis, 2),
  };
}

function classCards({ balance, amounts }: Exploration): Card[] {
  const groups = Object.entries(amounts) as [ClassName, Summary][];
  const sizes = groups.map(([name]) => ({
    name,
    value: balance[name],
    label: `${whole(balance[name])} (${percent(balance[name] / balance.rows)})`,
    colour: classColour(name),
  }));
  const ratio = `One transaction in ${whole(balance.rows / balance.fraud)} is a fraud.`;
  return [
    {
      title: 'Class balance',
      note: balance.fraud > 0 ? ratio : 'No row is labelled fraud.',
      body: { ...bars(sizes), height: 30 + 55 * sizes.length },
    },
    {
      title: 'Amounts by class',
      note: 'On a log scale. The diamond is the mean, and dots span the outliers.',
      body: boxPlots(groups),
    },
    {
      title: 'Amounts in figures',
      note: '',
      wide: true,
      body: table(groups.map(([name, summary]) => ({ class: name, ...summaryCells(summary) }))),
    },
  ];
}

function correlationCards({ numbers }: Exploration): Card[] {
  const list = numbers
    .flatMap(({ column: name, correlation: value }) => (value === null ? [] : { name, value }))
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value))
    .slice(0, MAX_CORRELATIONS)
    .map((bar) => ({
      ...bar,
      label: fixed(bar.value),
      colour: bar.value > 0 ? colours.red : colours.blue,
    }));
  const note = "Pearson's, over the labelled rows, strongest first. Red rises with fraud.";
  return list.length > 0 ? [{ title: 'Correlation with the label', note, body: bars(list) }] : [];
}

function missingCard({ numbers, categories, entities, balance }: Exploration): Card {
  const all = [...numbers, ...categories, ...entities];
  const rows = all.map(({ column, missing, ...rest }) => ({
    column,
    missing: whole(missing),
    share: percent(missing / balance.rows),
    ...('distinct' in rest && { 'distinct values': whole(rest.distinct) }),
  }));
  const gaps = all.filter(({ missing }) => missing > 0).length;
  const note = `Columns with a missing value: ${gaps || 'none'} of ${all.length}.`;
  return { title: 'Missing values', note, body: table(rows) };
}

function categoryCard({ column, distinct, commonest }: CategoryColumn, hasFraud: boolean): Card {
  const list = commonest.map((each) => ({
    name: each.value,
    value: hasFraud ? fraudShare(each) : each.rows,
    label: (hasFraud ? `${percent(fraudShare(each))} of ` : '') + whole(each.rows),
  }));
  const which = distinct > list.length ? `the ${list.length} commonest of ` : '';
  return {
    title: column,
    note: `${hasFraud ? 'The share of fraud' : 'Transactions'} for ${which}its ${whole(distinct)} values.`,
    body: bars(list, hasFraud ? colours.red : colours.blue),
  };
}

export function explorePage(exploration: Exploration): Page {
  const { file, balance, days, numbers, categories } = exploration;
  const { mean, quartiles } = numbers[0]!.summary!;
  const statistics: Card = {
    title: 'Summary statistics',
    note: 'Over the values that are present. A normal distribution has skewness and excess kurtosis 0.',
    wide: true,
    body: table(numbers.map(({ column, summary }) => ({ column, ...summaryCells(summary) }))),
  };
  return {
    title: `Exploring ${basename(file)}`,
    note: `Every chart is drawn from all rows of the file, from ${days[0]!.day} to ${days.at(-1)!.day}.`,
    headline: {
      Transactions: whole(balance.rows),
      ...(balance.unlabelled < balance.rows && {
        Frauds: whole(balance.fraud),
        'Share of fraud': percent(fraudShare(balance)),
      }),
      Days: whole(days.length),
      'Mean amount': decimal(mean),
      'Median amount': decimal(quartiles[1]),
    },
    sections: [
      { title: 'Classes and amounts', cards: classCards(exploration) },
      timeSection(exploration),
      {
        title: 'Columns',
        note: 'Those that the settings map under fields.',
        cards: [statistics, ...correlationCards(exploration), missingCard(exploration)],
      },
      {
        title: 'Categories',
        cards: categories
          .filter(({ distinct }) => distinct > 0)
          .map((category) => categoryCard(category, balance.fraud > 0)),
      },
    ],
  };
}
