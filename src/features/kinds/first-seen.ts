import { z } from 'zod';
import { millis, positiveDuration, SECOND } from '../../domain/duration.js';
import { elapsed, inTheLast, period } from '../../domain/quantities.js';
import { entityName, entityOrPair, thisEntity } from '../entities.js';
import { numberColumns, type Feature, type FeatureContext } from '../feature.js';
import type { RecordList } from '../state/record-list.js';
import { clockOf, statePart, type StatePart } from '../state/state-part.js';

/** A record is the first and last time of the payments in one period, which is as long as the span. */
const [FIRST, LAST, WIDTH] = [0, 1, 2];

export const firstSeenDeclaration = z.strictObject({
  kind: z.literal('firstSeen'),
  entity: entityOrPair,
  span: positiveDuration.default('90d'),
});

/**
 * Whether the entity is new, and the seconds since it was, up to the span. One that has not been seen
 * for a whole span is new again, so the result never depends on older history than is kept.
 */
export function firstSeenFeature(
  declared: z.output<typeof firstSeenDeclaration>,
  { lateness }: FeatureContext,
): Feature {
  const { span } = declared;
  const entity = entityName(declared.entity);
  const length = millis(span);
  const part = periodsSeen(length, lateness);
  const who = thisEntity(entity);
  const sayIfNew = (isNew: number): string =>
    `${who} had ${isNew ? 'not ' : ''}been seen ${inTheLast(length)}`;
  const sayAge = (seconds: number): string => {
    if (seconds === 0) return `${who} had not been seen until now`;
    const isOld = seconds >= Math.fround(length / SECOND);
    return `${who} first came up ${isOld ? `at least ${period(length)}` : elapsed(seconds)} ago`;
  };
  return {
    columns: numberColumns([`${entity}.isNew.${span}`, `${entity}.sinceFirstSeen.${span}`]),
    reads: { entity, lookback: 2 * length },
    parts: [part],
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, time }, out, at) => {
        if (!payments.has(row)) return;
        const first = firstSeen(payments.records(row, part), time, length);
        out[at] = Number(first === Infinity);
        out[at + 1] = Math.min(length, Math.max(0, time - first)) / SECOND;
      };
    },
    describerOf: (column) => (value) => ({
      text: column === 0 ? sayIfNew(value) : sayAge(value),
      topic: 'firstSeen',
    }),
  };
}

function periodsSeen(length: number, lateness: number): StatePart {
  const periodOf = (time: number): number => Math.floor(time / length);
  return statePart(['firstSeen', length], {
    width: WIDTH,
    readerFor:
      ({ times }) =>
      (row, record) => {
        record[FIRST] = record[LAST] = times[row]!;
        return true;
      },
    add(list, record) {
      const start = periodOf(record[FIRST]!) * length;
      const index = list.indexAfter(start - 1);
      if (index < list.size && list.get(index, FIRST) < start + length) {
        const [cells, at] = [list.cells, list.at(index)];
        cells[at + FIRST] = Math.min(cells[at + FIRST]!, record[FIRST]!);
        cells[at + LAST] = Math.max(cells[at + LAST]!, record[LAST]!);
        return;
      }
      list.insert(index, record);
      const oldest = periodOf(clockOf(list)) - 2 - Math.ceil(lateness / length);
      list.remove(0, list.indexAfter(oldest * length - 1));
    },
  });
}

/** Goes back until a gap of a whole span. It is infinite if there is one just before `time`. */
function firstSeen(list: RecordList, time: number, length: number): number {
  let first = Infinity;
  for (let index = list.indexAfter(time) - 1; index >= 0; index--) {
    if (list.get(index, LAST) <= Math.min(first, time) - length) break;
    first = list.get(index, FIRST);
  }
  return first;
}
