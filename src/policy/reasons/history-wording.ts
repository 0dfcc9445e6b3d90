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
} from './quantities.js';

/** What a name such as `card.cleared.trend.1d.30d` says. Lengths are in milliseconds. */
export interface Subject {
  /** As in "this card". */
  readonly who: string;
  readonly span: number;
  /** The first of two spans. */
  readonly recent: number;
  readonly cleared: boolean;
  readonly labelDelay: number;
}

interface Phrase {
  readonly topic: 'amount' | 'spending' | 'pace' | 'fraud' | 'time' | 'travel';
  readonly say: (value: number, amount: number) => string;
  readonly missing: string;
  /** Writes the usual value, where the sentence has no comparison of its own. */
  readonly unit?: (usual: number) => string;
}

type Phrases = Record<string, Phrase>;

function ofWindows({ who, span }: Subject): Phrases {
  const lately = inTheLast(span);
  const missing = `${who} has no payments ${lately}`;
  const spending = (verb: string): Phrase => ({
    topic: 'spending',
    say: (value) => `${who}'s payments ${lately} ${verb} ${money(value)}`,
    missing,
    unit: money,
  });
  return {
    count: {
      topic: 'pace',
      say: (count) => `${who} had ${counted(count, 'payment')} ${lately}`,
      missing,
      unit: rough,
    },
    sum: spending('add up to'),
    mean: spending('average'),
    spread: spending('vary by'),
  };
}

function ofBaseline({ who, span, recent, cleared }: Subject): Phrases {
  const mean = `${who}'s ${periodLong(span)} mean${cleared ? ' of cleared payments' : ''}`;
  const missing = `${who} has too few ${cleared ? 'cleared' : 'earlier'} payments to compare with`;
  return {
    amountRatio: {
      topic: 'amount',
      say: (ratio, amount) => `amount ${money(amount)} is ${times(ratio)} ${mean}`,
      missing,
    },
    amountDeviation: {
      topic: 'amount',
      say: (spreads, amount) =>
        `amount ${money(amount)} is ${rough(Math.abs(spreads))} standard deviations ${spreads < 0 ? 'below' : 'above'} ${mean}`,
      missing,
    },
    trend: {
      topic: 'spending',
      say: (ratio) => `payments ${inTheLast(recent)} average ${times(ratio)} ${mean}`,
      missing,
    },
    unusual: {
      topic: 'spending',
      say: (count) =>
        `${who} had ${counted(count, 'other unusually large payment')} ${inTheLast(recent)}`,
      missing,
    },
  };
}

function ofLabels({ who, span, labelDelay }: Subject): Phrases {
  const settled = `between ${period(labelDelay)} and ${period(labelDelay + span)} ago`;
  const missing = `${who} has no known fraud of late`;
  const fraud = (say: Phrase['say']): Phrase => ({ topic: 'fraud', say, missing });
  const were = (count: number): string => (count === 1 ? 'was' : 'were');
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
    fraudRun: fraud(
      (count) => `${who} has had ${counted(count, 'known fraud')} since its last cleared payment`,
    ),
    sinceFraudRunBegan: {
      ...fraud((seconds) => `a run of frauds on ${who} began ${elapsed(seconds)} ago`),
      missing: `${who} has no run of frauds`,
    },
    sinceLegitimate: {
      ...fraud((seconds) => `${who}'s last cleared payment was ${elapsed(seconds)} ago`),
      missing: `${who} has no cleared payment of late`,
      unit: elapsed,
    },
  };
}

function ofHabits({ who, span }: Subject): Phrases {
  const missing = `${who} has no earlier payment to compare with`;
  const travel = (say: Phrase['say'], unit: string): Phrase => ({
    topic: 'travel',
    say,
    missing: `the distance from ${who}'s last payment is unknown`,
    unit: (usual) => `${rough(usual)} ${unit}`,
  });
  return {
    sinceLast: {
      topic: 'pace',
      say: (seconds) => `${who}'s last payment was ${elapsed(seconds)} ago`,
      missing,
      unit: elapsed,
    },
    bucketShare: {
      topic: 'time',
      say: (share) =>
        `${percent(share)} of ${who}'s payments ${inTheLast(span)} were at this time of day`,
      missing,
      unit: percent,
    },
    distance: travel((km) => `the payment is ${rough(km)} km from ${who}'s last one`, 'km'),
    speed: travel((kmh) => `${who} moved at ${rough(kmh)} km/h since its last payment`, 'km/h'),
  };
}

/** The words for a statistic of an entity's history, if it has any. */
export function historyPhrase(statistic: string, subject: Subject): Phrase | undefined {
  const groups = [ofWindows, ofBaseline, ofLabels, ofHabits];
  return groups.map((group) => group(subject)[statistic]).find(Boolean);
}
