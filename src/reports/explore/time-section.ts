import { DAY, SECOND } from '../../domain/duration.js';
import { fraudShare } from '../classes.js';
import { columns } from '../page/charts.js';
import { clockTime, whole } from '../page/format.js';
import type { Card, Section } from '../page/page.js';
import { colours } from '../page/style.js';
import type { Day } from './daily-counts.js';
import type { Exploration } from './exploration.js';

const MAX_BARS = 400;

function dayCard(days: Day[], counted: 'rows' | 'fraud'): Card {
  const run = Math.ceil(days.length / MAX_BARS);
  const bars = Array.from({ length: Math.ceil(days.length / run) }, (_, at) => {
    const some = days.slice(at * run, (at + 1) * run);
    const value = some.reduce((sum, day) => sum + day[counted], 0) / some.length;
    return { name: some[0]!.day, value };
  });
  return {
    title: counted === 'rows' ? 'Transactions by day' : 'Frauds by day',
    note: `${run > 1 ? `Each bar is the mean of ${run} days. ` : ''}Days with no rows are left out.`,
    body: columns(bars, counted === 'rows' ? colours.blue : colours.red),
  };
}

export function timeSection(exploration: Exploration): Section {
  const { days, buckets, bucketEdges, timeZone, balance } = exploration;
  const bounds = [0, ...bucketEdges, DAY / SECOND].map(clockTime);
  const names = buckets.map((_, at) => `${bounds[at]!} to ${bounds[at + 1]!}`);
  const volume: Card = {
    title: 'Transactions by time of day',
    note: `The edges are the mean of each day's quartiles: ${bucketEdges.map(whole).join(' / ')} s.`,
    body: columns(
      buckets.map(({ rows }, at) => ({ name: names[at]!, value: rows })),
      colours.blue,
    ),
  };
  const fraud: Card = {
    title: 'Share of fraud by time of day',
    note: `The buckets have ${buckets.map((bucket) => whole(bucket.fraud)).join(' / ')} frauds.`,
    body: columns(
      buckets.map((bucket, at) => ({ name: names[at]!, value: fraudShare(bucket) })),
      colours.red,
      '.2~%',
    ),
  };
  return {
    title: 'Time',
    note: timeZone ? `Days and times are in ${timeZone}.` : 'Times count from the start of day 1.',
    cards:
      balance.fraud > 0
        ? [dayCard(days, 'rows'), dayCard(days, 'fraud'), volume, fraud]
        : [dayCard(days, 'rows'), volume],
  };
}
