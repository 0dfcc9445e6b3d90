import type { Bundle } from '../models/bundle.js';

/** The leaves of nested objects, by their dotted paths. A list is a leaf. */
export function leavesOf(value: unknown, path = ''): [string, unknown][] {
  if (value === undefined) return [];
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return [[path, value]];
  return Object.entries(value).flatMap(([name, inner]) =>
    leavesOf(inner, path ? `${path}.${name}` : name),
  );
}

/** A bundle's own evaluation, under names such as `validation.averagePrecision`. */
export function figuresOf({ model }: Bundle): Record<string, number> {
  return Object.fromEntries(
    leavesOf(model.evaluation).flatMap(([path, value]) =>
      typeof value === 'number' ? [[path.replace('.detection.', '.'), value]] : [],
    ),
  );
}
