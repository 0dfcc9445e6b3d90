import { fraudShare, type Tally } from '../classes.js';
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
  const { days, hours, bucketEdges, timeZone, balance } = exploration;
  const byHour = (valueOf: (hour: Tally) => number): { name: string; value: number }[] =>
    hours.map((hour, at) => ({ name: clockTime(3600 * at), value: valueOf(hour) }));
  const [quarter, half, most] = bucketEdges.map(clockTime);
  const volume: Card = {
    title: 'Transactions by time of day',
    note: `By the hour. On an average day, a quarter have come by ${quarter!}, half by ${half!}, and three quarters by ${most!}.`,
    body: columns(
      byHour(({ rows }) => rows),
      colours.blue,
    ),
  };
  const fraud: Card = {
    title: 'Share of fraud by time of day',
    note: `By the hour, from ${whole(balance.fraud)} frauds in all.`,
    body: columns(byHour(fraudShare), colours.red, '.2~%'),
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
