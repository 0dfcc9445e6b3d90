import type { TransactionBatch } from '../../domain/batch.js';
import { millis, SECOND } from '../../domain/duration.js';
import { keyEntity } from '../../domain/fields.js';
import { localClock } from '../../domain/time-zone.js';
import { membersOf } from '../../features/entities.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import type { Describe } from '../../features/feature.js';
import type { FeaturePlan } from '../../features/plan.js';
import { secondOfDay } from '../../features/state/time-of-day.js';
import { tileStart } from '../../features/state/timeline-layout.js';
import { binOf, type Distribution } from '../../models/distribution.js';
import { historyPhrase, type Phrase } from './history-wording.js';
import { clockTime, money, percent, plain, quoted } from '../../domain/quantities.js';

/** An hour is quiet if it has at most this share of the mean hour's payments. */
const QUIET_TRAFFIC = 0.75;
const SPAN = /^\d+[a-z]+$/;

/** One payment, with its feature vector. */
interface Explained {
  readonly transactions: TransactionBatch;
  readonly row: number;
  /** Undefined for a feature that the model does not have. */
  readonly feature: (name: string) => number | undefined;
}

export interface Sentence {
  readonly text: string;
  /** Sentences on one topic would repeat each other. */
  readonly topic: string;
  /** True, but it gives an analyst nothing to go on. */
  readonly isTrivial: boolean;
}

type Say = (value: number, payment: Explained) => Sentence;

/** Most features are only weighed under their topic, which is far quicker to tell than a sentence. */
interface Wording {
  readonly say: Say;
  readonly topicOf: (value: number, payment: Explained) => string;
}

function worded(say: Say, topic?: string): Wording {
  return { say, topicOf: (value, payment) => topic ?? say(value, payment).topic };
}

interface Norm {
  /** Over all training rows. NaN where the value is usually missing. */
  readonly median: number;
  readonly reference: Distribution;
}

type Unit = (value: number) => string;

/** Says whose norm it is. A value that reads the same as the norm is no finding. */
function compared(
  text: string,
  value: number,
  median: number,
  unit: Unit,
  whose: string,
): Omit<Sentence, 'topic'> {
  if (Number.isNaN(median) || Number.isNaN(value)) {
    return { text, isTrivial: Number.isNaN(median) && Number.isNaN(value) };
  }
  if (unit(value) === unit(median)) return { text, isTrivial: true };
  return {
    text: `${text}, against a median of ${unit(median)} across all ${whose}`,
    isTrivial: false,
  };
}

function clockOf({ timeZone }: FeaturePlan): (time: number) => string {
  const toLocal = localClock(timeZone);
  return (time) => `${clockTime(secondOfDay(toLocal(time)) / 3600)} ${timeZone}`;
}

/** Says how few payments come at such an hour. Null if it is a busy one. */
function quietHours(hour: number, reference: Distribution): string | null {
  const bin = binOf(reference, hour);
  const [from = 0, to = 24] = [reference.bins[bin - 1], reference.bins[bin]];
  const share = reference.shares[bin]!;
  if (share > (QUIET_TRAFFIC * (to - from)) / 24) return null;
  return `only ${percent(share)} of all payments come between ${clockTime(from)} and ${clockTime(to)}`;
}

function ofTime(name: string, plan: FeaturePlan, { reference }: Norm): Say {
  const clock = clockOf(plan);
  return (value, { transactions, row }) => {
    const say = (when: string, isTrivial: boolean): Sentence => {
      return { text: `the payment was made ${when}`, topic: 'time', isTrivial };
    };
    if (name === 'time.weekend') return say(value ? 'at the weekend' : 'on a weekday', !value);
    const at = `at ${clock(transactions.times[row]!)}`;
    if (name === 'time.night' && value) return say(`at night, ${at}`, false);
    const quiet = name === 'time.hour' && quietHours(value, reference);
    return quiet ? say(`${at}, and ${quiet}`, false) : say(at, true);
  };
}

function ofCategory(name: string, { reference: { bins, shares } }: Norm): Say {
  return (code, { transactions, row }) => {
    const value = transactions.categories[name]![row];
    const share = shares[bins.indexOf(code)];
    const howCommon = share
      ? `as in ${percent(share)} of all payments`
      : 'which is not a common one';
    const text = `${name} is ${value == null ? 'missing' : `${quoted(value)}, ${howCommon}`}`;
    return { text, topic: name, isTrivial: false };
  };
}

function ofNumber(name: string, { median }: Norm): Say {
  const unit = name === 'amount' ? money : plain;
  return (value, { transactions: { amounts, numbers }, row }) => {
    // The record has digits that the feature has lost.
    const exact = (name === 'amount' ? amounts : numbers[name])?.[row] ?? value;
    const text = `${name} is ${Number.isNaN(exact) ? 'missing' : unit(exact)}`;
    return { topic: name, ...compared(text, exact, median, unit, 'payments') };
  };
}

function ofHistory(name: string, plan: FeaturePlan, { median }: Norm): Wording | undefined {
  const [entity = '', ...rest] = name.split('.');
  const cleared = rest[0] === 'cleared';
  const [statistic = '', ...spans] = rest.slice(Number(cleared));
  const phraseFor = historyPhrase(statistic);
  if (!phraseFor || !Object.hasOwn(plan.fields.entities, entity)) return undefined;
  if (!spans.every((span) => SPAN.test(span))) return undefined;

  const card = keyEntity(plan.fields)!;
  const isShared = entity !== card;
  const [span, recent] = [millis(spans.at(-1) ?? '0d'), millis(spans[0] ?? '0d')];
  const [tile, labelDelay, clock] = [millis(plan.tile), millis(plan.labelDelay), clockOf(plan)];
  const fixed = { who: `this ${entity}`, span, recent, cleared, labelDelay, card };
  const [countName, gapName, runName] = [`count.${spans[0]!}`, 'sinceLast', 'fraudRun'].map(
    (other) => `${entity}.${other}`,
  ) as [string, string, string];
  // Making a phrase costs more than saying it, and most alerts need the same as the one before.
  const last: ({ end: number | null; phrase: Phrase } | undefined)[] = [];
  const phraseAt = (end: number | null, isAlone: boolean): Phrase => {
    const place = Number(isAlone);
    if (last[place]?.end !== end) {
      const until = end === null ? null : clock(end);
      last[place] = { end, phrase: phraseFor({ until, isAlone, ...fixed }) };
    }
    return last[place].phrase;
  };
  const isAloneIn = ({ feature }: Explained): boolean =>
    !isShared && (feature(countName) === 1 || (feature(gapName) ?? 0) * SECOND > recent);
  const topics = [false, true].map((isAlone) => {
    const { topic } = phraseFor({ until: null, isAlone, ...fixed });
    return topic === 'amount' || topic === 'time' ? topic : `${entity}.${topic}`;
  });
  const topicOf: Wording['topicOf'] = (_, payment) =>
    payment.transactions.entities[entity]![payment.row] === null
      ? entity
      : topics[Number(isAloneIn(payment))]!;

  const sayIt: Say = (value, payment) => {
    const {
      transactions: { entities, amounts, times },
      row,
      feature,
    } = payment;
    const topic = topicOf(value, payment);
    if (entities[entity]![row] === null) {
      return { text: `the payment names no ${entity}`, topic, isTrivial: false };
    }
    const { say, missing, unit, isTrivial } = phraseAt(
      isShared ? tileStart(times[row]!, tile) : null,
      isAloneIn(payment),
    );
    const facts = { amount: amounts[row]!, run: feature(runName) };
    const text = Number.isNaN(value) ? missing : say(value, facts);
    const sentence = compared(text, value, unit ? median : NaN, unit ?? plain, `${entity}s`);
    const isUsuallyMissing = Number.isNaN(value) && Number.isNaN(median);
    return {
      text: sentence.text,
      topic,
      isTrivial: (unit ? sentence.isTrivial : isUsuallyMissing) || (isTrivial?.(value) ?? false),
    };
  };
  return { say: sayIt, topicOf };
}

/** For a kind of feature that words its own columns. */
function ofKind(name: string, describe: Describe, { median, reference }: Norm): Say {
  const [entity = ''] = name.split('.');
  return (value, { transactions: { entities, categories }, row }) => {
    const absent = membersOf(entity).find(
      (member) => (entities[member] ?? categories[member])![row] === null,
    );
    if (absent) return { text: `the payment names no ${absent}`, topic: absent, isTrivial: false };
    const { text, topic, unit } = describe(value);
    const usual = unit && reference.kind === 'number' ? median : NaN;
    const sentence = compared(text, value, usual, unit ?? plain, 'payments');
    return { ...sentence, topic: `${entity}.${topic}` };
  };
}

/** How to put the feature of this name into words. */
export function wordingOf(name: string, features: FeatureEngine, norm: Norm): Wording {
  const { plan } = features;
  const describe = features.describerOf(name);
  if (describe) return worded(ofKind(name, describe, norm));
  if (Object.hasOwn(plan.fields.categories, name)) return worded(ofCategory(name, norm), name);
  if (name.startsWith('time.')) return worded(ofTime(name, plan, norm), 'time');
  return ofHistory(name, plan, norm) ?? worded(ofNumber(name, norm), name);
}
