import type { FieldMapping } from '../../domain/fields.js';

/** One column of a batch, and where the mapping says its values are. */
export interface Target {
  readonly name: string;
  readonly source: string;
  /** Every transaction must have the fields that are in no group. */
  readonly group: 'entities' | 'numbers' | 'categories' | null;
  readonly kind: 'text' | 'number' | 'time';
  /** Its place among the targets of the mapping. */
  readonly slot: number;
  /** Set where a record's value need not hold it, though it is required or configured. */
  readonly isElsewhere?: boolean;
  /** Set for what is only read to filter or convert by, and so has no name of ours. */
  readonly isExtra?: boolean;
}

/** Each batch asks for them, and a request to the API is a batch. */
const knownTargets = new WeakMap<object, Target[]>();

/** By name within a group, so that the order in which a config lists fields changes no schema. */
export function targetsOf(fields: FieldMapping): Target[] {
  const known = knownTargets.get(fields);
  if (known) return known;
  type Unplaced = Omit<Target, 'slot'>;
  const inGroup = (group: NonNullable<Target['group']>, kind: Target['kind']): Unplaced[] =>
    Object.keys(fields[group])
      .sort()
      .map((name) => ({ name, source: fields[group][name]!, group, kind }));
  const targets: Unplaced[] = [
    { name: 'id', source: fields.id, group: null, kind: 'text' },
    { name: 'time', source: fields.time, group: null, kind: 'time' },
    { name: 'amount', source: fields.amount, group: null, kind: 'number' },
    ...inGroup('entities', 'text'),
    ...inGroup('numbers', 'number'),
    ...inGroup('categories', 'text'),
  ];
  const placed = targets.map((target, slot) => ({ slot, ...target }));
  knownTargets.set(fields, placed);
  return placed;
}

/** Where to look for a target in a record, in order. The last is the default Transaction's map. */
export function pathsTo(
  { name, source, group, isExtra }: Target,
  envelope: string[] = [],
): string[][] {
  const bySource = source.includes('.') ? [[source], source.split('.')] : [[source]];
  const outer =
    envelope.length > 1
      ? [envelope, envelope.slice(0, 1), []]
      : envelope.length > 0
        ? [envelope, []]
        : [[]];
  const within = (paths: string[][]): string[][] =>
    outer.flatMap((stem) => paths.map((path) => [...stem, ...path]));
  if (isExtra) return within(bySource);
  return [
    ...within(bySource),
    ...(name === source ? [] : within([[name]])),
    ...(group ? [[group, name]] : []),
  ];
}

/** The amount's place among the targets. A record is ours, or in an envelope, by where it has that. */
export const AMOUNT_SLOT = 2;

/** The target as a message names it. */
export function describeTarget({ name, source }: Target): string {
  return source === name ? `"${name}"` : `"${source}" (${name})`;
}
