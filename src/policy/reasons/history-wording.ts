import {
  counted,
  elapsed,
  inTheLast,
  money,
  percent,
  period,
  periodLong,
  rough,
  times,
} from '../../domain/quantities.js';

/** An amount within this factor of the mean is an ordinary one. */
const ORDINARY_RATIO = 1.25;
/** Most cards have a payment of twice their mean in any week. */
const ORDINARY_PEAK = 2;

/** What a name such as `card.cleared.trend.1d.30d` says of one payment. Lengths are in milliseconds. */
interface Subject {
  /** As in "this card". */
  readonly who: string;
  readonly span: number;
  /** The first of two spans. */
  readonly recent: number;
  readonly cleared: boolean;
  readonly labelDelay: number;
  /** The time of day at which the windows end, where that is before the payment. */
  readonly until: string | null;
  /** Whether the payment is known to be the only one in the `recent` window. */
  readonly isAlone: boolean;
  /** The name of the key entity. */
  readonly card: string;
}

/** What a sentence may say of the payment, beside the feature's value. */
interface Facts {
  readonly amount: number;
  /** The entity's frauds since its last cleared payment, if the model has that feature. */
  readonly run: number | undefined;
}

export interface Phrase {
  readonly topic: 'amount' | 'spending' | 'pace' | 'fraud' | 'time' | 'travel';
  readonly say: (value: number, facts: Facts) => string;
  readonly missing: string;
  /** Writes the median of all payments, where the sentence has no comparison of its own. */
  readonly unit?: (median: number) => string;
  /** Whether the sentence, though true, gives an analyst nothing to go on. */
  readonly isTrivial?: (value: number) => boolean;
}

type Phrases = Record<string, Phrase>;

const isZero = (value: number): boolean => value === 0;

function isOrdinary(ratio: number): boolean {
  return ratio > 1 / ORDINARY_RATIO && ratio < ORDINARY_RATIO;
}

function ofWindows({ who, span, until, isAlone }: Subject): Phrases {
  const lately = until ? `in the ${period(span).replace(/^1 /, '')} to ${until}` : inTheLast(span);
  const missing = `${who} had no payments ${lately}`;
  const spending = (verb: string): Phrase => ({
    topic: 'spending',
    say: (value) => `${who}'s payments ${lately} ${verb} ${money(value)}`,
    missing,
    unit: money,
  });
  const alone: Phrase = {
    topic: 'amount',
    say: (value) => `${who}'s only payment ${lately} is this one, of ${money(value)}`,
    missing,
    isTrivial: () => true,
  };
  return {
    count: {
      topic: 'pace',
      say: (count) =>
        `${who} had ${counted(count, 'payment')} ${lately}${until ? '' : ', counting this one'}`,
      missing,
      unit: rough,
    },
    sum: isAlone ? alone : spending('add up to'),
    mean: isAlone ? alone : spending('average'),
    spread: {
      ...spending('have a standard deviation of'),
      missing: `${who} had too few payments ${lately} to tell how they vary`,
      isTrivial: (spread) => isAlone || Number.isNaN(spread),
    },
  };
}

function ofBaseline({ who, span, recent, cleared, isAlone }: Subject): Phrases {
  const [baseline, among] = [
    `${who}'s ${periodLong(span)} mean`,
    cleared ? ' for cleared payments' : '',
  ];
  const mean = baseline + among;
  const missing = `${who} has too little ${cleared ? 'cleared' : 'earlier'} spending to compare with`;
  const paid = (amount: number): string =>
    amount < 0 ? `this refund of ${money(-amount)}` : `amount ${money(amount)}`;
  const amountRatio: Phrase = {
    topic: 'amount',
    say: (ratio, { amount }) =>
      ratio === 0
        ? `${paid(amount)} is below ${mean}`
        : `${paid(amount)} is ${times(Math.abs(ratio))} ${baseline} of ${money(amount / ratio)}${among}`,
    missing,
    isTrivial: isOrdinary,
  };
  const trend: Phrase = {
    topic: 'spending',
    say: (ratio) =>
      ratio > 0
        ? `payments ${inTheLast(recent)} average ${times(ratio)} ${mean}`
        : `${who} has spent no more than it was refunded ${inTheLast(recent)}`,
    missing,
    isTrivial: isOrdinary,
  };
  return {
    amountRatio,
    amountDeviation: {
      topic: 'amount',
      say: (spreads, { amount }) =>
        `${paid(amount)} is ${rough(Math.abs(spreads))} standard deviations ${spreads < 0 ? 'below' : 'above'} ${mean}`,
      missing,
      isTrivial: (spreads) => Math.abs(spreads) < 1,
    },
    // The mean of one payment is its amount.
    trend: isAlone ? amountRatio : trend,
    unusual: {
      topic: 'spending',
      say: (count) =>
        `${who} had ${counted(count, 'other payment')} ${inTheLast(recent)} far above its ${periodLong(span)} mean${among}`,
      missing,
      isTrivial: isZero,
    },
    peak: {
      topic: 'spending',
      say: (ratio) =>
        ratio > 0
          ? `the largest other payment ${inTheLast(recent)} was ${times(ratio)} ${mean}`
          : `${who} bought nothing else ${inTheLast(recent)}`,
      missing: `${who} has too few other payments to compare those ${inTheLast(recent)} with its usual ones`,
      isTrivial: (ratio) => ratio < ORDINARY_PEAK,
    },
  };
}

function ofLabels({ who, span, labelDelay, card }: Subject): Phrases {
  const settled = `between ${period(labelDelay)} and ${period(labelDelay + span)} ago`;
  const fraud = (say: Phrase['say']): Phrase => ({
    topic: 'fraud',
    say,
    missing: `${who} has no recent known fraud`,
    isTrivial: (value) => !(value > 0),
  });
  const were = (count: number): string => (count === 1 ? 'was' : 'were');
  const runOf = (count: number): string =>
    `${who} has had ${counted(count, 'known fraud')} since its last cleared payment`;
  return {
    matureCount: {
      topic: 'pace',
      say: (count) => `${who} had ${counted(count, 'payment')} ${settled}`,
      missing: `${who} had no payments ${settled}`,
      unit: rough,
    },
    frauds: fraud(
      (count) =>
        `${count || 'none'} of ${who}'s payments ${inTheLast(labelDelay + span)} ${were(count)} reported as fraud`,
    ),
    fraudShare: fraud((share) => `${percent(share)} of ${who}'s payments ${settled} were fraud`),
    sinceFraud: fraud((seconds) => `${who}'s last known fraud was ${elapsed(seconds)} ago`),
    fraudRun: fraud(runOf),
    runCardFrauds: {
      ...fraud(
        (count, { run }) =>
          `${run ? runOf(run) : `${who} has a run of frauds`}, ${run === 1 ? 'on' : 'including one on'} a ${card} with ` +
          `${count > 1 ? counted(count - 1, 'other known fraud') : 'no other known fraud'} of late`,
      ),
      missing: `${who} has no run of frauds on a known ${card}`,
    },
    sinceFraudRunBegan: {
      ...fraud((seconds) => `a run of frauds on ${who} began ${elapsed(seconds)} ago`),
      missing: `${who} has no run of frauds`,
    },
    sinceLegitimate: {
      topic: 'fraud',
      say: (seconds) => `${who}'s last cleared payment was ${elapsed(seconds)} ago`,
      missing: `${who} has no recent cleared payment`,
      unit: elapsed,
      // No payment is cleared sooner than the label delay.
      isTrivial: (seconds) => seconds * 1000 < ORDINARY_RATIO * labelDelay,
    },
  };
}

function ofHabits({ who, span }: Subject): Phrases {
  const travel = (say: Phrase['say'], unit: string): Phrase => ({
    topic: 'travel',
    say,
    missing: `the distance from ${who}'s last payment is unknown`,
    unit: (median) => `${rough(median)} ${unit}`,
  });
  return {
    sinceLast: {
      topic: 'pace',
      say: (seconds) => `${who}'s last payment was ${elapsed(seconds)} ago`,
      missing: `${who} has no recent payment before this one`,
      unit: elapsed,
    },
    bucketShare: {
      topic: 'time',
      say: (share) =>
        `${percent(share)} of ${who}'s other payments ${inTheLast(span)} were at this time of day`,
      missing: `${who} had no other payments ${inTheLast(span)}`,
      unit: percent,
    },
    distance: travel((km) => `the payment is ${rough(km)} km from ${who}'s last one`, 'km'),
    speed: travel((kmh) => `${who} moved at ${rough(kmh)} km/h since its last payment`, 'km/h'),
  };
}

const GROUPS = [ofWindows, ofBaseline, ofLabels, ofHabits];
const NOBODY: Subject = {
  ...{ who: '', span: 0, recent: 0, cleared: false, labelDelay: 0 },
  ...{ until: null, isAlone: false, card: '' },
};

/** The words for a statistic of an entity's history, if it has any. */
export function historyPhrase(statistic: string): ((subject: Subject) => Phrase) | undefined {
  const group = GROUPS.find((each) => Object.hasOwn(each(NOBODY), statistic));
  return group && ((subject) => group(subject)[statistic]!);
}
