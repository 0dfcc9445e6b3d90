import { printable } from '../../domain/masking.js';
import { fixed, percent, whole } from '../page/format.js';
import type { OutcomeGroup, OutcomeReport } from './outcome-report.js';
import type { OutcomeFigures, Payments } from './tally.js';

type Row = Record<string, string>;

const MAX_GROUPS = 50;
const LINES = {
  payments: 'Payments',
  fraudCaught: 'Fraud caught',
  fraudMissed: 'Fraud missed',
  goodStopped: 'Good payments stopped',
  goodReviewed: 'Good payments reviewed',
  stoppedUnlabelled: 'Stopped, with no label',
  releasedUnlabelled: 'Really stopped, no label, would pass',
  tooYoung: 'Too young to judge',
  reviewed: 'Sent to review',
} as const;

const money = (amount: number): string => fixed(amount, 2);
const minute = (time: string): string => `${time.slice(0, 10)} ${time.slice(11, 16)}`;

export function periodOf({ firstPayment, lastPayment, matureThrough }: OutcomeReport): string {
  if (firstPayment === null) return 'History has no decided payment in this period.';
  return (
    `Payments from ${minute(firstPayment)} to ${minute(lastPayment!)} UTC. ` +
    `Those after ${minute(matureThrough!)} are younger than the label delay.`
  );
}

export function totalsTable({ total, whatIf }: OutcomeReport): Row[] {
  const [counts, amounts] = [`blocking at ${whatIf?.score}: count`, 'and amount'];
  const cells = ({ count, amount }: Payments, ...[first, second]: string[]): Row => ({
    [first!]: whole(count),
    [second!]: money(amount),
  });
  const kinds = (Object.keys(LINES) as (keyof typeof LINES)[]).filter(
    (kind) => kind !== 'releasedUnlabelled' || whatIf?.total[kind].count,
  );
  const rate = (name: string, key: 'precision' | 'recall', byMoney = false): Row => ({
    '': name,
    count: percent(total[key]),
    amount: byMoney ? percent(total.moneyRecall) : '',
    ...(whatIf && {
      [counts]: percent(whatIf.total[key]),
      [amounts]: byMoney ? percent(whatIf.total.moneyRecall) : '',
    }),
  });
  return [
    ...kinds.map((kind) => ({
      '': LINES[kind],
      ...cells(total[kind], 'count', 'amount'),
      ...(whatIf && cells(whatIf.total[kind], counts, amounts)),
    })),
    rate('Recall, of mature payments', 'recall', true),
    rate('Precision, of mature payments', 'precision'),
  ];
}

/** The newest days, or else the groups with the most fraud. */
export function groupsTable(by: string, groups: OutcomeGroup[]): { rows: Row[]; note: string } {
  const shown = by === 'day' ? groups.slice(-MAX_GROUPS) : groups.slice(0, MAX_GROUPS);
  const rows = shown.map((each) => ({
    [`by ${by}`]: each.group === null ? '(none)' : printable(each.group),
    payments: whole(each.payments.count),
    caught: whole(each.fraudCaught.count),
    'caught amount': money(each.fraudCaught.amount),
    missed: whole(each.fraudMissed.count),
    'missed amount': money(each.fraudMissed.amount),
    'good stopped': whole(each.goodStopped.count),
    'stopped, no label': whole(each.stoppedUnlabelled.count),
    reviews: whole(each.reviewed.count),
    'too young': whole(each.tooYoung.count),
  }));
  const hidden = groups.length - shown.length;
  return { rows, note: hidden > 0 ? `${whole(hidden)} more are in the output of --json.` : '' };
}

export function caveatsOf(total: OutcomeFigures, unmatchedLabels: number): string[] {
  const { stoppedUnlabelled, expectedFraudStopped } = total;
  return [
    stoppedUnlabelled.count > 0 &&
      `Stopped payments with no label count as neither fraud nor good. By their scores, about ${money(expectedFraudStopped)} of their amount was fraud.`,
    unmatchedLabels > 0 && `Labels that match no payment in history: ${whole(unmatchedLabels)}.`,
  ].filter((line) => line !== false);
}
