import { checkSettings } from '../config/load-settings.js';
import type { Action } from '../domain/decision.js';
import { DAY } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { noProgress } from '../domain/progress.js';
import { localClock } from '../domain/time-zone.js';
import { renderOutcomes } from '../reports/outcomes/outcome-page.js';
import { GroupedTally, type OutcomeReport } from '../reports/outcomes/outcome-report.js';
import type { JudgedPayment } from '../reports/outcomes/tally.js';
import type { LabelledRows } from '../topics/export/labelled-history.js';
import type { CommonOptions } from './data-files.js';
import { withLabelledHistory, type LivePlan, type PeriodOptions } from './labelled-history.js';
import { expectWritable, writeReport } from './report-file.js';

export interface ReportOptions extends CommonOptions, PeriodOptions {
  /** `day`, `rule`, `model`, `action`, or the name of a field. */
  readonly by?: string | undefined;
  /** Also tells what blocking from this score on, and nothing else, would have done. */
  readonly atScore?: number | undefined;
  /** An HTML file for a page with plots. */
  readonly out?: string | undefined;
}

type GroupsOf = (rows: LabelledRows, row: number) => readonly (string | null)[];

function grouping(by: string | undefined, { fields, timeZone }: LivePlan): GroupsOf {
  if (by === undefined) return () => [];
  if (by === 'rule') return ({ rules }, row) => (rules[row]!.length > 0 ? rules[row]! : [null]);
  if (by === 'model') return ({ models }, row) => [models[row]!];
  if (by === 'action') return ({ actions }, row) => [actions[row]!];
  if (by === 'day') {
    const [toLocal, dates] = [localClock(timeZone), new Map<number, string[]>()];
    return ({ transactions }, row) => {
      const day = Math.floor(toLocal(transactions.times[row]!) / DAY);
      if (!dates.has(day)) dates.set(day, [new Date(day * DAY).toISOString().slice(0, 10)]);
      return dates.get(day)!;
    };
  }
  const kinds = ['entities', 'categories', 'numbers'] as const;
  const kind = kinds.find((each) => Object.hasOwn(fields[each], by));
  if (!kind) {
    const names = kinds.flatMap((each) => Object.keys(fields[each]));
    const choices = ['day', 'rule', 'model', 'action', ...names].join(', ');
    throw new FraudlineError('BAD_USAGE', `--by is "${by}". Choose one of ${choices}.`);
  }
  return ({ transactions }, row) => {
    const value = transactions[kind][by]![row] ?? null;
    return [value === null || Number.isNaN(value) ? null : String(value)];
  };
}

function paymentAt(rows: LabelledRows, row: number): JudgedPayment {
  const wasStopped = rows.stopped[row] === 1;
  return {
    amount: rows.transactions.amounts[row]!,
    score: rows.scores[row]!,
    label: rows.labels[row]!,
    isMature: rows.mature[row] === 1,
    wasStopped,
    action: rows.actions[row]!,
    stops: wasStopped,
    alerted: rows.alerted[row] === 1,
  };
}

function blockedAt(score: number, payment: JudgedPayment): JudgedPayment {
  const stops = payment.score >= score;
  const action: Action = stops ? 'block' : 'allow';
  return { ...payment, action, stops, alerted: stops };
}

const iso = (time: number): string | null =>
  Number.isFinite(time) ? new Date(time).toISOString() : null;

/** Tells what the running system caught and missed. Rows that only warmed the state are left out. */
export async function report(options: ReportOptions = {}): Promise<OutcomeReport> {
  const { by, atScore, out, progress = noProgress } = options;
  if (atScore !== undefined && !(atScore >= 0 && atScore <= 1)) {
    throw new FraudlineError('BAD_USAGE', '--at-score must be a score from 0 to 1.');
  }
  await expectWritable(out);
  return withLabelledHistory(checkSettings(options.settings), options, progress, async (opened) => {
    const { history, range } = opened;
    const [groupsOf, dayOf] = [grouping(by, opened), grouping('day', opened)];
    const [decided, supposed, daily] = [new GroupedTally(), new GroupedTally(), new GroupedTally()];
    let [first, last, done] = [Infinity, -Infinity, 0];
    for await (const rows of history.batches(range)) {
      rows.transactions.times.forEach((time, row) => {
        if (rows.warm[row]) return;
        const [payment, groups] = [paymentAt(rows, row), groupsOf(rows, row)];
        decided.add(payment, groups);
        if (atScore !== undefined) supposed.add(blockedAt(atScore, payment), groups);
        if (out !== undefined) daily.add(payment, dayOf(rows, row));
        first = Math.min(first, time);
        last = Math.max(last, time);
      });
      progress('Adding up', (done += rows.labels.length));
    }

    const order = by === 'day' ? 'name' : 'fraud';
    const result: OutcomeReport = {
      firstPayment: iso(first),
      lastPayment: iso(last),
      matureThrough: iso(history.matureThrough),
      unmatchedLabels: history.unmatchedLabels,
      by: by ?? null,
      ...decided.outcomes(order),
      whatIf: atScore === undefined ? null : { score: atScore, ...supposed.outcomes(order) },
    };
    if (out !== undefined) {
      await writeReport(out, await renderOutcomes(result, daily.outcomes('name').groups));
    }
    return result;
  });
}
