import type { Dataset } from '../../domain/dataset.js';
import { DAY, millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { instantFinder, localClock } from '../../domain/time-zone.js';
import type { FeatureSettings } from '../../features/plan.js';
import { dayOf } from '../../features/state/time-of-day.js';

export const DEFAULT_DAYS = 7;
const MAX_DEFAULT_FOLDS = 4;

/** One rolling fold, in epoch milliseconds. Each part includes its start and not its end. */
export interface Period {
  readonly trainStart: number;
  readonly trainEnd: number;
  /** One label delay after `trainEnd`, so every training label has arrived. */
  readonly testStart: number;
  readonly testEnd: number;
}

export interface Schedule {
  /** As YYYY-MM-DD, in `features.timeZone`. By default, the last fold ends with the data. */
  readonly trainStart?: string;
  readonly trainDays?: number;
  readonly testDays?: number;
  readonly folds?: number;
}

type Extent = Pick<Dataset, 'name' | 'firstTime' | 'lastTime'>;
type Rules = Pick<FeatureSettings, 'timeZone' | 'labelDelay'>;

export function dateOf(time: number, timeZone: string): string {
  return new Date(localClock(timeZone)(time)).toISOString().slice(0, 10);
}

function parseDate(date: string): number {
  const midnight = Date.parse(`${date}T00:00:00Z`);
  if (!Number.isNaN(midnight) && dateOf(midnight, 'UTC') === date) return midnight;
  throw new FraudlineError('BAD_USAGE', `--train-start: "${date}" is not a date as YYYY-MM-DD.`);
}

/** The instant at which a date, as YYYY-MM-DD, begins. */
export function startOfDate(date: string, timeZone: string): number {
  return instantFinder(timeZone)(parseDate(date));
}

/** Works on the local clock, from the midnight before the data to the midnight after it. */
function layOut(
  { firstTime, lastTime }: Extent,
  { trainStart, trainDays = DEFAULT_DAYS, testDays = DEFAULT_DAYS }: Schedule,
  { timeZone, labelDelay }: Rules,
): { first: number; end: number; start: number; length: number; room: number } {
  const toLocal = localClock(timeZone);
  const first = dayOf(toLocal(firstTime)) * DAY;
  const end = (dayOf(toLocal(lastTime)) + 1) * DAY;
  const start = trainStart === undefined ? first : parseDate(trainStart);
  const length = (trainDays + testDays) * DAY + millis(labelDelay);
  const room = start < first ? 0 : Math.floor((end - start - length) / (testDays * DAY)) + 1;
  return { first, end, start, length, room: Math.max(0, room) };
}

export function hasRoomForFold(data: Extent, schedule: Schedule, rules: Rules): boolean {
  return layOut(data, schedule, rules).room > 0;
}

/** Train, wait for the labels, test. Each fold starts one test period after the one before. */
export function rollingPeriods(data: Extent, schedule: Schedule, rules: Rules): Period[] {
  const { trainDays = DEFAULT_DAYS, testDays = DEFAULT_DAYS } = schedule;
  const { timeZone, labelDelay } = rules;
  const { first, end, start, length, room } = layOut(data, schedule, rules);
  const folds = schedule.folds ?? Math.max(1, Math.min(MAX_DEFAULT_FOLDS, room));
  const span = length + (folds - 1) * testDays * DAY;
  if (folds > room) {
    const day = (time: number): string => dateOf(time, 'UTC');
    const cure =
      start < first
        ? `Use a --train-start of ${day(first)} or later.`
        : room > 0
          ? `Use --folds ${room}, or fewer days.`
          : 'Use fewer days, an earlier --train-start, a shorter --label-delay, or --split k-fold.';
    throw new FraudlineError(
      'TOO_LITTLE_DATA',
      `${data.name} runs from ${day(first)} to ${day(end - 1)}, but ${folds === 1 ? 'a fold' : `${folds} folds`} of ${trainDays}d training, ${labelDelay} label delay and ${testDays}d testing would take ${Math.ceil(span / DAY)} days from ${day(start)}. ${cure}`,
    );
  }

  const instantOf = instantFinder(timeZone);
  const firstStart = schedule.trainStart === undefined ? dayOf(end - span) * DAY : start;
  return Array.from({ length: folds }, (_, fold) => {
    const local = firstStart + fold * testDays * DAY;
    const testStart = instantOf(local + length - testDays * DAY);
    return {
      trainStart: instantOf(local),
      // Counted back from the test, so that a change of the clocks cannot shorten the wait.
      trainEnd: testStart - millis(labelDelay),
      testStart,
      testEnd: instantOf(local + length),
    };
  });
}
