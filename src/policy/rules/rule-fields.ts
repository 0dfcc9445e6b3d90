import type { FieldMapping } from '../../domain/fields.js';

const GROUPS = ['entities', 'numbers', 'categories'] as const;
/** A source such as `subnet(ip)` is worked out from another field. */
const DERIVED_FROM = /^\w+\((\w+)\)$/;

type FieldGroups = Pick<FieldMapping, (typeof GROUPS)[number]>;

export function fieldNames(fields: FieldGroups): string[] {
  return GROUPS.flatMap((group) => Object.keys(fields[group]));
}

/** Adds the fields that `base` lacks. Of two that have one name, the first stays. */
export function withFields(
  base: FieldMapping,
  ...others: (FieldGroups | undefined)[]
): FieldMapping {
  const taken = new Set(['id', 'time', 'amount', ...fieldNames(base)]);
  const merged = { ...base };
  for (const other of others) {
    for (const group of GROUPS) {
      const added = Object.entries(other?.[group] ?? {}).filter(([name]) => !taken.has(name));
      for (const [name] of added) taken.add(name);
      merged[group] = { ...merged[group], ...Object.fromEntries(added) };
    }
  }
  return merged;
}

/** Only the named fields, and those that they are worked out from. */
export function pickFields(fields: FieldMapping, names: string[]): FieldMapping {
  const sources = { ...fields.entities, ...fields.categories };
  const wanted = new Set(names);
  for (const name of wanted) wanted.add(DERIVED_FROM.exec(sources[name] ?? '')?.[1] ?? name);
  const [entities, numbers, categories] = GROUPS.map((group) =>
    Object.fromEntries(Object.entries(fields[group]).filter(([name]) => wanted.has(name))),
  );
  return {
    ...fields,
    entities: entities!,
    numbers: numbers!,
    categories: categories!,
    derived: {},
  };
}
