import type { Chart } from '../page/draw.js';
import { percent, whole } from '../page/format.js';
import { table } from '../page/html.js';
import { renderPage, type Card } from '../page/page.js';
import { colours } from '../page/style.js';
import type { OutcomeGroup, OutcomeReport } from './outcome-report.js';
import { caveatsOf, groupsTable, periodOf, totalsTable } from './outcome-tables.js';

type Series = [name: string, colour: string, valueOf: (day: OutcomeGroup) => number];

const MAX_TICKS = 5;
const { green, red, amber, grey, blue } = colours;

function stackedByDay(days: OutcomeGroup[], ...series: Series[]): Chart {
  const step = Math.ceil(days.length / MAX_TICKS);
  const ticks = days.filter((_, at) => at % step === 0).map(({ group }) => group!);
  const values = days.flatMap((day) =>
    series.map(([name, , valueOf], order) => ({
      day: day.group,
      name,
      order,
      value: valueOf(day),
    })),
  );
  const scale = { domain: series.map(([name]) => name), range: series.map(([, colour]) => colour) };
  return {
    height: 240,
    data: { values },
    mark: 'bar',
    encoding: {
      x: { field: 'day', type: 'ordinal', title: null, axis: { values: ticks, labelAngle: 0 } },
      y: { field: 'value', type: 'quantitative', title: null, axis: { tickCount: 4 } },
      color: { field: 'name', type: 'nominal', scale },
      order: { field: 'order' },
    },
  };
}

function dailyCards(days: OutcomeGroup[]): Card[] {
  const fraud = (measure: 'count' | 'amount'): Chart =>
    stackedByDay(
      days,
      ['caught', green, (day) => day.fraudCaught[measure]],
      ['missed', red, (day) => day.fraudMissed[measure]],
      ['stopped, no label', grey, (day) => day.stoppedUnlabelled[measure]],
    );
  const late = 'The newest days will grow as their labels come.';
  return [
    { title: 'Fraud, in money', note: late, body: fraud('amount') },
    { title: 'Fraud, in payments', note: late, body: fraud('count') },
    {
      title: 'False positives',
      note: 'Good payments that were stopped or reviewed.',
      body: stackedByDay(
        days,
        ['stopped', red, (day) => day.goodStopped.count],
        ['reviewed', amber, (day) => day.goodReviewed.count],
      ),
    },
    {
      title: 'Review load',
      note: 'Payments with the action review.',
      body: stackedByDay(days, ['sent to review', blue, (day) => day.reviewed.count]),
    },
  ];
}

export function renderOutcomes(report: OutcomeReport, days: OutcomeGroup[]): Promise<string> {
  const { total, by, whatIf, unmatchedLabels } = report;
  const groupCard = (title: string, groups: OutcomeGroup[] = []): Card[] => {
    if (by === null || groups.length === 0) return [];
    const { rows, note } = groupsTable(by, groups);
    return [{ title, note, body: table(rows), wide: true }];
  };
  const totals = {
    title: 'What became of the payments',
    note: ['Caught means reviewed or blocked.', ...caveatsOf(total, unmatchedLabels)].join(' '),
    body: table(totalsTable(report)),
  };
  return renderPage({
    title: 'Fraud caught and missed',
    note: periodOf(report),
    headline: {
      'Fraud amount caught': whole(total.fraudCaught.amount),
      'Fraud amount missed': whole(total.fraudMissed.amount),
      'Amount stopped, no label': whole(total.stoppedUnlabelled.amount),
      'Good payments stopped': whole(total.goodStopped.count),
      Reviews: whole(total.reviewed.count),
      'Too young to judge': percent(total.tooYoung.count / (total.payments.count || 1)),
    },
    sections: [
      { title: 'Totals', cards: [totals] },
      { title: 'Day by day', cards: days.length > 0 ? dailyCards(days) : [] },
      {
        title: `By ${by}`,
        cards: [
          ...groupCard('As decided', report.groups),
          ...groupCard(`Blocking at ${whatIf?.score}`, whatIf?.groups),
        ],
      },
    ],
  });
}
