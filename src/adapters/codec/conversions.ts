import type { FieldMapping } from '../../domain/fields.js';
import { NO_ID } from '../../domain/reading.js';
import { amountReader, convertsAmounts, type AmountReader } from '../parsing/amounts.js';
import { conditionsOf, type Conditions } from '../parsing/conditions.js';
import { isMetadata } from '../parsing/sources.js';
import { targetsOf, type Target } from './targets.js';
import type { ValueReading } from './value-reading.js';

/** What a mapping does to a record beyond copying its fields. */
export interface Conversions extends Conditions {
  readonly fields: FieldMapping;
  /** What to read from a record: the mapping's targets, and after them the extra sources. */
  readonly inputs: Target[];
  readonly slotsBySource: Map<string, number>;
  readonly readAmount: AmountReader | undefined;
}

/** Undefined for a mapping that only copies, which is read without the cost of the rest. */
export function conversionsOf(
  fields: FieldMapping,
  reading: ValueReading,
): Conversions | undefined {
  const conditions = conditionsOf(fields);
  const targets = targetsOf(fields);
  const isElsewhere = ({ name, source }: Target): boolean =>
    isMetadata(source) || source === NO_ID || (name === 'time' && fields.timeParts !== undefined);
  const converts =
    conditions.extraSources.size > 0 ||
    convertsAmounts(fields) ||
    targets.some(isElsewhere) ||
    (fields.filter ?? fields.timeFormat ?? fields.ages) !== undefined;
  if (!converts) return undefined;

  const extras = [...conditions.extraSources.keys()].map((source, at): Target => ({
    ...{ name: source, source, group: 'categories', kind: 'text', slot: targets.length + at },
    ...{ isExtra: true, isElsewhere: isMetadata(source) },
  }));
  const mapped = targets.map((target): Target => ({
    ...target,
    kind: fields.ages?.includes(target.name) ? 'time' : target.kind,
    isElsewhere: isElsewhere(target),
  }));
  return {
    ...conditions,
    fields,
    inputs: [...mapped, ...extras],
    slotsBySource: new Map(extras.map(({ source, slot }) => [source, slot])),
    readAmount: convertsAmounts(fields) ? amountReader(fields, reading.readAmount) : undefined,
  };
}
