import type { TransactionBatch } from '../../domain/batch.js';
import { millis } from '../../domain/duration.js';
import type { FeaturePlan } from '../../features/plan.js';
import type { Distribution } from '../../models/distribution.js';
import { historyPhrase } from './history-wording.js';
import { clockTime, money, percent, plain } from './quantities.js';

/** Of a category's text, which comes from outside. */
const MAX_TEXT = 60;
const QUARTERS = ['first', 'second', 'third', 'last'];

interface Wording {
  /** Features with the same story make one reason between them. */
  readonly reasonGroup: string;
  say(value: number, transactions: TransactionBatch, row: number): string;
}

interface Norm {
  /** NaN where the value is usually missing. */
  readonly usual: number;
  readonly reference: Distribution;
}

const clockPhrases: Partial<Record<string, (value: number) => string>> = {
  'time.hour': (hour) => `the payment was made at ${clockTime(hour)}`,
  'time.night': (night) => `the payment was made ${night ? 'at night' : 'by day'}`,
  'time.weekend': (weekend) =>
    `the payment was made ${weekend ? 'at the weekend' : 'on a weekday'}`,
  'time.bucket': (bucket) =>
    `the payment came in the ${QUARTERS[bucket]!} quarter of the day's traffic`,
};

function usually(usual: number, unit?: (usual: number) => string): string {
  return unit && !Number.isNaN(usual) ? `, where ${unit(usual)} is usual` : '';
}

function ofCategory(name: string, { reference: { bins, shares } }: Norm): Wording {
  return {
    reasonGroup: name,
    say(code, { categories }, row) {
      const text = categories[name]![row];
      if (text == null) return `${name} is missing`;
      const share = shares[bins.indexOf(code)];
      const howCommon = share ? `as in ${percent(share)} of payments` : 'which is not a common one';
      return `${name} is ${JSON.stringify(text.slice(0, MAX_TEXT))}, ${howCommon}`;
    },
  };
}

function ofNumber(name: string, { usual }: Norm): Wording {
  const unit = name === 'amount' ? money : plain;
  const ending = usually(usual, unit);
  return {
    reasonGroup: name,
    say(value, { amounts, numbers }, row) {
      // The record has digits that the feature has lost.
      const exact = (name === 'amount' ? amounts : numbers[name])?.[row] ?? value;
      return `${name} is ${Number.isNaN(exact) ? 'missing' : unit(exact)}${ending}`;
    },
  };
}

function ofHistory(name: string, plan: FeaturePlan, { usual }: Norm): Wording | undefined {
  const [entity = '', ...rest] = name.split('.');
  const cleared = rest[0] === 'cleared';
  const [statistic = '', ...spans] = rest.slice(Number(cleared));
  const phrase = historyPhrase(statistic, {
    who: `this ${entity}`,
    span: millis(spans.at(-1) ?? '0d'),
    recent: millis(spans[0] ?? '0d'),
    cleared,
    labelDelay: millis(plan.labelDelay),
  });
  if (!phrase) return undefined;
  const { topic, say, missing, unit } = phrase;
  const ending = usually(usual, unit);
  return {
    reasonGroup: topic === 'amount' || topic === 'time' ? topic : `${entity}.${topic}`,
    say(value, { entities, amounts }, row) {
      if (entities[entity]![row] === null) return `the payment names no ${entity}`;
      return Number.isNaN(value) ? missing : say(value, amounts[row]!) + ending;
    },
  };
}

/** How to put the feature of this name into words. */
export function wordingOf(name: string, plan: FeaturePlan, norm: Norm): Wording {
  if (Object.hasOwn(plan.fields.categories, name)) return ofCategory(name, norm);
  const clockPhrase = name.startsWith('time.') && clockPhrases[name];
  if (clockPhrase) return { reasonGroup: 'time', say: clockPhrase };
  return ofHistory(name, plan, norm) ?? ofNumber(name, norm);
}
