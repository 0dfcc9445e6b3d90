import { z } from 'zod';
import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { counted, inTheLast, money, plain, rough } from '../../domain/quantities.js';
import { thisEntity } from '../entities.js';
import {
  numberColumns,
  placesOf,
  type Describe,
  type Feature,
  type FeatureContext,
} from '../feature.js';
import {
  compileFilter,
  hashesOf,
  isNumberField,
  isTextField,
  numbersOf,
} from '../payment-values.js';
import { DistinctCount } from './window-distinct.js';
import { WindowTotals } from './window-totals.js';

export const windowStatistic = z.enum(['count', 'sum', 'mean', 'spread', 'min', 'max', 'distinct']);

type Statistic = z.output<typeof windowStatistic>;

interface SlidingWindow {
  readonly entity: string;
  readonly spans: string[];
  readonly stats: Statistic[];
  readonly of?: string | undefined;
  readonly where?: string | undefined;
  readonly name?: string | undefined;
  readonly current?: boolean | undefined;
}

/** A window of (time - span, time] for any entity, with state of its own. */
export function slidingWindowFeature(declared: SlidingWindow, context: FeatureContext): Feature {
  check(declared, context);
  const {
    entity,
    spans,
    stats,
    of = 'amount',
    where,
    name = declared.of,
    current = true,
  } = declared;
  const { fields, lateness } = context;
  const filter = compileFilter(where, fields);
  const hashes = filter(hashesOf(of));
  const values = isNumberField(of, fields) ? filter(numbersOf(of)) : hashes;
  const source = [of, where];
  const { count, sum, mean, spread, min, max, distinct } = placesOf(windowStatistic.options, stats);
  const hasTotals = stats.some((stat) => stat !== 'distinct');
  const countOnly = stats.every(isCount);
  const lengths = spans.map(millis);
  const windows = lengths.map((length) => ({
    totals: hasTotals ? new WindowTotals(source, values, { length, lateness, countOnly }) : null,
    counter: distinct >= 0 ? new DistinctCount(source, hashes, length, lateness) : null,
  }));
  const prefix = name ? `${entity}.${name}` : entity;

  return {
    columns: numberColumns(
      spans.flatMap((span) => stats.map((stat) => `${prefix}.${stat}.${span}`)),
    ),
    reads: { entity, lookback: Math.max(...lengths) },
    parts: windows.flatMap(({ totals, counter }) =>
      [totals?.part ?? [], counter?.part ?? []].flat(),
    ),
    writerFor(batch, state) {
      const payments = state.entities[entity]!;
      const ownValues = current && hasTotals ? values(batch) : null;
      const ownHashes = current && distinct >= 0 ? hashes(batch) : null;
      return ({ row, time }, out, at) => {
        if (!payments.has(row)) return;
        for (let window = 0; window < windows.length; window++, at += stats.length) {
          const { totals, counter } = windows[window]!;
          if (counter) {
            const seen = payments.records(row, counter.part);
            out[at + distinct] = counter.measure(seen, time, ownHashes ? ownHashes[row]! : NaN);
          }
          if (!totals) continue;
          totals.measure(
            payments.records(row, totals.part),
            time,
            ownValues ? ownValues[row]! : NaN,
          );
          if (count >= 0) out[at + count] = totals.count;
          if (sum >= 0) out[at + sum] = totals.sum;
          if (mean >= 0) out[at + mean] = totals.mean;
          if (spread >= 0) out[at + spread] = totals.spread;
          if (min >= 0) out[at + min] = totals.min;
          if (max >= 0) out[at + max] = totals.max;
        }
      };
    },
    describerOf: (column) =>
      describer(
        declared,
        stats[column % stats.length]!,
        lengths[Math.floor(column / stats.length)]!,
      ),
  };
}

function isCount(stat: Statistic): boolean {
  return stat === 'count' || stat === 'distinct';
}

function check(
  { entity, stats, of, where, name }: SlidingWindow,
  { fields }: FeatureContext,
): void {
  const refuse = (problem: string): never => {
    throw new FraudlineError('BAD_CONFIG', `A window of ${entity} ${problem}`);
  };
  if (where !== undefined && !name) {
    refuse(`has "where: ${where}", so it needs a name for its columns, such as "name: declines".`);
  }
  if (of === undefined && stats.includes('distinct')) {
    refuse('counts distinct values. Name their field, such as "of: card".');
  }
  if (of === undefined || isNumberField(of, fields)) return;
  if (!isTextField(of, fields)) {
    refuse(`reads "${of}", which is not among fields.entities, numbers or categories.`);
  }
  if (!stats.every(isCount))
    refuse(`reads "${of}", which is text. Its stats can be distinct and count.`);
}

const NOUNS = { sum: 'total', mean: 'mean', spread: 'spread of', min: 'lowest', max: 'highest' };

function describer(declared: SlidingWindow, stat: Statistic, length: number): Describe {
  const { entity, of = 'amount', where, name, current = true } = declared;
  const who = thisEntity(entity);
  const noun = current ? 'payment' : 'earlier payment';
  const which = where === undefined ? inTheLast(length) : `with ${where} ${inTheLast(length)}`;
  const unit = isCount(stat) ? rough : of === 'amount' ? money : plain;
  const say = (value: number): string => {
    if (Number.isNaN(value)) return `${who} had no ${noun}s ${which}`;
    if (stat === 'count') return `${who} had ${counted(value, noun)} ${which}`;
    if (stat === 'distinct')
      return `${who}'s ${noun}s ${which} had ${counted(value, `distinct ${of} value`)}`;
    return `the ${NOUNS[stat]} ${of} of ${who}'s ${noun}s ${which} is ${unit(value)}`;
  };
  const topic = name ?? declared.of ?? (stat === 'count' ? 'pace' : 'spending');
  return (value) => ({ text: say(value), topic, unit });
}
