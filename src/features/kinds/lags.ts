import { z } from 'zod';
import type { TransactionBatch } from '../../domain/batch.js';
import { millis, positiveDuration, SECOND } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { keyEntity } from '../../domain/fields.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import { elapsed, inTheLast, money, plain } from '../../domain/quantities.js';
import { categoryCode } from '../category-code.js';
import { entityName, entityOrPair, thisEntity } from '../entities.js';
import type { Describe, Feature, FeatureContext } from '../feature.js';
import { isNumberField, numbersOf } from '../payment-values.js';
import type { RecordList } from '../state/record-list.js';
import { clockOf, statePart, type StatePart } from '../state/state-part.js';

/** The seconds from an earlier payment to this one. */
const GAP = 'gap';
/** A late payment still gets its lags while no more than so many later ones have passed it. */
const MAX_OVERTAKEN = 32;

export const lagsDeclaration = z.strictObject({
  kind: z.literal('lags'),
  entity: entityOrPair,
  count: z.int().min(1).max(20).default(3),
  /** `gap`, and the names of numbers and categories. */
  of: z.array(z.string()).min(1).default(['amount', GAP]),
  span: positiveDuration.default('30d'),
});

/** The entity's last few payments within the span. Lag 1 is the one before this. */
export function lagsFeature(
  declared: z.output<typeof lagsDeclaration>,
  { fields, lateness, maxEvents }: FeatureContext,
): Feature {
  const { count, of } = declared;
  const entity = entityName(declared.entity);
  const isCategory = (name: string): boolean =>
    name !== GAP && Object.hasOwn(fields.categories, name);
  const stored = of.filter((name) => name !== GAP);
  const unmapped = stored.find((name) => !isCategory(name) && !isNumberField(name, fields));
  if (unmapped) {
    const message = `The lags of ${entity} read "${unmapped}", which is not amount, gap, or among fields.numbers or categories.`;
    throw new FraudlineError('BAD_CONFIG', message);
  }
  const lookback = millis(declared.span);
  // The key entity's timeline already holds the time and amount of its latest payments.
  const fitsTimeline =
    entity === keyEntity(fields) &&
    stored.every((name) => name === 'amount') &&
    maxEvents >= count + MAX_OVERTAKEN;
  const part = fitsTimeline ? null : lastPayments(stored, count, lateness);
  const latest = new Float64Array(2 * count);
  // The gap is read from a record's time, which comes before its values.
  const places = of.map((name) => stored.indexOf(name) + 1);
  const columnsOf = (lag: number): FeatureColumn[] =>
    of.map((name) => ({
      name: `${entity}.${name}.lag${lag}`,
      kind: isCategory(name) ? 'category' : 'number',
    }));

  /** Takes so many records, latest first, each a `step` from the one before. */
  function write(
    cells: Float64Array,
    record: number,
    step: number,
    records: number,
    time: number,
    out: Float32Array,
    at: number,
  ): void {
    for (; records > 0 && time - cells[record]! < lookback; records--, record += step) {
      for (let i = 0; i < places.length; i++) {
        const value = cells[record + places[i]!]!;
        out[at++] = places[i] === 0 ? (time - value) / SECOND : value;
      }
    }
  }

  return {
    columns: Array.from({ length: count }, (_, index) => columnsOf(index + 1)).flat(),
    reads: { entity, lookback },
    ...(part && { parts: [part] }),
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, time }, out, at) => {
        if (part) {
          const list = payments.records(row, part);
          const end = list.indexAfter(time);
          return write(
            list.cells,
            list.at(end - 1),
            -part.width,
            Math.min(count, end),
            time,
            out,
            at,
          );
        }
        payments.latestPayments(row, time, latest);
        write(latest, 0, 2, count, time, out, at);
      };
    },
    describerOf(column) {
      const [name, lag] = [of[column % of.length]!, Math.floor(column / of.length) + 1];
      const payment = `${thisEntity(entity)}'s ${ordinal(lag)} payment`;
      const none = `${thisEntity(entity)} had no ${lag === 1 ? 'earlier' : ordinal(lag)} payment ${inTheLast(lookback)}`;
      const unknown = `the ${name} of ${payment} is unknown`;
      const worded =
        (
          topic: string,
          start: string,
          missing: string,
          unit: (value: number) => string,
        ): Describe =>
        (value) => ({ text: Number.isNaN(value) ? missing : start + unit(value), topic, unit });
      if (name === GAP)
        return worded('pace', `${payment} was `, none, (gap) => `${elapsed(gap)} ago`);
      if (name === 'amount') return worded('spending', `${payment} was for `, none, money);
      if (!isCategory(name)) return worded(name, `${payment} had ${name} `, unknown, plain);
      // Only the category's code is kept, and not its text.
      return worded(name, `the ${name} of ${payment}`, unknown, () => ' adds to the score');
    },
  };
}

function ordinal(lag: number): string {
  return ['last', 'second-last', 'third-last'][lag - 1] ?? `${lag}th-last`;
}

function valuesOf(name: string, batch: TransactionBatch): ArrayLike<number> {
  const texts = batch.categories[name];
  return texts?.map((text) => (text === null ? NaN : categoryCode(text))) ?? numbersOf(name)(batch);
}

/** A record is a payment's time and values. */
function lastPayments(names: string[], count: number, lateness: number): StatePart {
  const width = 1 + names.length;
  return statePart(['lags', names, count], {
    width,
    readerFor(batch) {
      const columns = [batch.times, ...names.map((name) => valuesOf(name, batch))];
      return (row, record) => {
        for (let field = 0; field < width; field++) record[field] = columns[field]![row]!;
        return true;
      };
    },
    add(list, record) {
      let index = list.indexAfter(record[0]!);
      while (index > 0 && sortsAfter(list, index - 1, record, width)) index--;
      list.insert(index, record);
      const settled = list.indexAfter(clockOf(list) - lateness);
      list.remove(0, Math.max(settled, list.size - MAX_OVERTAKEN) - count);
    },
  });
}

/** Payments of one instant go by their values, since the order in which they came is not kept. */
function sortsAfter(list: RecordList, index: number, record: Float64Array, width: number): boolean {
  for (let field = 0; field < width; field++) {
    const [held, added] = [list.get(index, field), record[field]!];
    if (!Object.is(held, added)) return held > added || Number.isNaN(held);
  }
  return false;
}
