/** Each sentence's numbers, against what the card's or the merchant's own payments say. */
import { expect, it } from 'vitest';
import { blankBatch } from '../../../src/domain/batch.js';
import { DAY, HOUR, MINUTE } from '../../../src/domain/duration.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import { labelOfRow } from '../../../src/domain/label.js';
import { Random } from '../../../src/domain/random.js';
import { EVEN_EDGES } from '../../../src/features/plan.js';
import { LocalState } from '../../../src/features/state/local-state.js';
import { TimeOfDayHistograms } from '../../../src/features/state/time-of-day-histograms.js';
import {
  bucketOf,
  secondOfDay,
  type BucketEdges,
} from '../../../src/features/state/time-of-day.js';
import { wordingOf } from '../../../src/policy/reasons/wording.js';
import { featureEngine } from '../../support/features.js';

const LENGTHS: Record<string, number> = {
  millisecond: 1,
  second: 1000,
  minute: MINUTE,
  hour: HOUR,
  day: DAY,
};
const LABEL_DELAY = 7 * DAY;
const KM_A_DEGREE = 111.195;

const random = new Random(7);
let time = Date.UTC(2024, 0, 1);
const payments = Array.from({ length: 400 }, () => ({
  time: (time += Math.ceil(random.next() ** 3 * 14 * HOUR)),
  amount: Math.round((random.next() < 0.04 ? -30 : 10 + 300 * random.next() ** 8) * 100) / 100,
  card: `c${Math.floor(4 * random.next())}`,
  merchant: `m${Math.floor(3 * random.next())}`,
  lat: 5 * random.next(),
  fraud: random.next() < 0.15,
}));
type Payment = (typeof payments)[number];

const fields = fieldMapping.parse({ numbers: ['lat', 'long'] });
const add = [
  { kind: 'risk', entity: 'card', spans: ['3d'], stats: ['matureCount', 'fraudShare'] },
  { kind: 'window', entity: 'merchant', spans: ['6h'], stats: ['count', 'max'], upTo: 'payment' },
  { kind: 'window', entity: 'merchant', spans: ['2d'], stats: ['distinct'], of: 'card' },
];
const engine = featureEngine({ add }, fields);
const transactions = blankBatch(fields, payments.length);
const state = new LocalState([...engine.limits.keys()]);
payments.forEach(({ time, amount, card, merchant, lat, fraud }, row) => {
  [transactions.ids[row], transactions.times[row], transactions.amounts[row]] = [
    `p${row}`,
    time,
    amount,
  ];
  [transactions.entities.card[row], transactions.entities.merchant[row]] = [card, merchant];
  [transactions.numbers.lat[row], transactions.numbers.long[row]] = [lat, 0];
  const label = labelOfRow(transactions, row, fraud, LABEL_DELAY);
  state.labels.apply({ transactionId: label.transactionId, label, sentAt: label.labelledAt });
});
const { values, width } = engine.compute(transactions, state.load(transactions));

// The day's four buckets move with the traffic, so each payment has edges of its own.
const histograms = new TimeOfDayHistograms();
const edges = payments.map(
  ({ time }) => (histograms.add(time, HOUR), histograms.edges ?? EVEN_EDGES),
);
const bucketAt = (time: number, bounds: BucketEdges) => bucketOf(secondOfDay(time), bounds);

const sum = (list: Payment[]) => list.reduce((total, { amount }) => total + amount, 0);
const mean = (list: Payment[]) => sum(list) / list.length;
const deviation = (list: Payment[]) =>
  Math.sqrt(
    list.reduce((total, { amount }) => total + (amount - mean(list)) ** 2, 0) / list.length,
  );
const frauds = (list: Payment[]) => list.filter(({ fraud }) => fraud);

/** What an analyst has: the payment, the sentence, and the earlier payments of whoever it names. */
function evidenceFor(text: string, row: number) {
  const now = payments[row];
  const who = text.includes('this merchant') ? 'merchant' : 'card';
  const earlier = payments.slice(0, row).filter((each) => each[who] === now[who]);
  const between = (from: number, to: number) =>
    [...earlier, now].filter((each) => each.time > from && each.time <= to);
  // A merchant's baselines and labels move by the whole hour.
  const ago = (length: number) =>
    who === 'card' ? now.time - length : Math.floor((now.time - length) / HOUR) * HOUR - 1;

  const [, count = 1, unit = 'day', until] =
    /in the (?:last )?(\d+ )?(minute|hour|day)s?(?: to (\d\d):00)?/.exec(text) ?? [];
  const end = until ? ago(0) : now.time;
  if (until) expect(Number(until)).toBe(new Date(end + 1).getUTCHours());
  const span = Number(count) * LENGTHS[unit];
  const [, near = 0, far = 0] = (/between (\d+) days and (\d+) days ago/.exec(text) ?? []).map(
    Number,
  );
  const cleared = earlier.filter((each) => !each.fraud && each.time <= ago(LABEL_DELAY));
  const baseline = text.includes('cleared')
    ? cleared.filter((each) => each.time > ago(LABEL_DELAY) - 30 * DAY)
    : between(ago(0) - 30 * DAY, ago(0)).filter((each) => each !== now);
  const known = frauds(earlier).filter((each) => each.time <= now.time - LABEL_DELAY);
  const run = known.filter((each) => each.time > (cleared.at(-1)?.time ?? 0));
  const fraudsOn = ({ card }: Payment) =>
    frauds(payments).filter(
      (each) =>
        each.card === card &&
        each.time > ago(LABEL_DELAY) - 30 * DAY &&
        each.time <= now.time - LABEL_DELAY,
    ).length;
  return {
    ...{ now, earlier, baseline, cleared, known },
    window: between(end - span, end),
    reported: known.filter((each) => each.time > ago(span)),
    settled: between(ago(far * DAY), ago(near * DAY)),
    run,
    fewestOnCard: () => Math.min(...run.map(fraudsOn)),
    spread: Math.max(deviation(baseline), 0.05 * mean(baseline)),
    since: (other?: Payment) => (now.time - other!.time) / LENGTHS[/(\w+?)s? ago/.exec(text)![1]],
    isAlike: (other: Payment) =>
      bucketAt(other.time, edges[row]) === bucketAt(now.time, edges[row]),
    km: Math.abs(now.lat - (earlier.at(-1)?.lat ?? NaN)) * KM_A_DEGREE,
  };
}

type Evidence = ReturnType<typeof evidenceFor>;

// prettier-ignore
const CLAIMS: [RegExp, (evidence: Evidence) => number[]][] = [
  [/^amount is (\S+)$/, ({ now }) => [now.amount]],
  [/^(\d+)% of .* at this time of day$/, ({ now, window, isAlike }) => [100 * window.filter((each) => each !== now && isAlike(each)).length / (window.length - 1)]],
  [/^the payment was made at (\d+):(\d+) UTC$/, ({ now }) => [new Date(now.time).getUTCHours(), new Date(now.time).getUTCMinutes()]],
  [/had (\d+) payments? in the/, ({ window }) => [window.length]],
  [/add up to (\S+)$/, ({ window }) => [sum(window)]],
  [/average (-?[\d.]+)$/, ({ window }) => [mean(window)]],
  [/only payment in the .* is this one, of (\S+)$/, ({ window }) => [window.length === 1 ? sum(window) : NaN]],
  [/standard deviation of (\S+)$/, ({ window }) => [deviation(window)]],
  [/highest amount of .* is (\S+)$/, ({ window }) => [Math.max(...window.map(({ amount }) => amount))]],
  [/had (\d+) distinct card/, ({ window }) => [new Set(window.map(({ card }) => card)).size]],
  [/^(?:amount|this refund of) (\S+) is (\S+)× .* of ([\d.]+)/, ({ now, baseline }) => [Math.abs(now.amount), Math.abs(now.amount) / mean(baseline), mean(baseline)]],
  [/is (\S+) standard deviations above/, ({ now, baseline, spread }) => [(now.amount - mean(baseline)) / spread]],
  [/is (\S+) standard deviations below/, ({ now, baseline, spread }) => [(mean(baseline) - now.amount) / spread]],
  [/average (\S+)× this/, ({ window, baseline }) => [mean(window) / mean(baseline)]],
  [/had (\d+) other payments? in .* far above/, ({ now, window, baseline, spread }) => [window.filter((each) => each !== now && each.amount > mean(baseline) + 3 * spread).length]],
  [/largest other payment .* was (\S+)× this/, ({ now, window, baseline }) => [Math.max(...window.filter((each) => each !== now).map(({ amount }) => amount)) / mean(baseline)]],
  [/on a card with (\d+) other/, ({ fewestOnCard }) => [fewestOnCard() - 1]],
  [/had (\d+) payments? between/, ({ settled }) => [settled.length]],
  [/^(\d+) of .* reported as fraud$/, ({ reported }) => [reported.length]],
  [/^(\d+)% of .* were fraud$/, ({ settled }) => [100 * frauds(settled).length / (settled.length || 1)]],
  [/last known fraud was (\d+)/, ({ since, known }) => [since(known.at(-1))]],
  [/^this card has had (\d+) known frauds? since/, ({ run }) => [run.length]],
  [/^a run of frauds on this card began (\d+)/, ({ since, run }) => [since(run[0])]],
  [/^this card's last cleared payment was (\d+)/, ({ since, cleared }) => [since(cleared.at(-1))]],
  [/second-last payment was (\d+) \w+ ago/, ({ since, earlier }) => [since(earlier.at(-2))]],
  [/'s last payment was (\d+)/, ({ since, earlier }) => [since(earlier.at(-1))]],
  [/is (\S+) km from/, ({ km }) => [km]],
  [/moved at (\S+) km\/h/, ({ km, now, earlier }) => [km / (Math.max(MINUTE, now.time - earlier.at(-1)!.time) / HOUR)]],
];

it("gives numbers that are true of the card's and the merchant's own payments", () => {
  const names = engine.columns.map(({ name }) => name);
  const norm = {
    median: NaN,
    reference: { kind: 'number' as const, bins: [], shares: [1], missing: 0 },
  };
  const checked = new Set<RegExp>();
  const untrue: string[] = [];
  names.forEach((name, column) => {
    const wording = wordingOf(name, engine, norm).say;
    for (let row = 0; row < payments.length; row += 3) {
      const feature = (other: string) =>
        names.includes(other) ? values[row * width + names.indexOf(other)] : undefined;
      const { text } = wording(values[row * width + column], { transactions, row, feature });
      const [pattern, truthOf] = CLAIMS.find(([each]) => each.test(text)) ?? [];
      if (!pattern || !truthOf) continue;
      checked.add(pattern);
      const said = pattern.exec(text)!.slice(1);
      const truth = truthOf(evidenceFor(text, row));
      // A number is true if it is the truth, rounded to the digits that it is written with.
      const isTrue = (value: number, at: number) =>
        Math.abs(Number(said[at]) - value) <= 0.51 * 10 ** -(said[at].split('.')[1]?.length ?? 0);
      if (!truth.every(isTrue)) untrue.push(`${name}: ${text}, but it is ${truth.join()}`);
    }
  });
  expect(untrue.slice(0, 10)).toEqual([]);
  expect(CLAIMS.map(([pattern]) => pattern).filter((each) => !checked.has(each))).toEqual([]);
});
