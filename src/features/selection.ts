import { FraudlineError } from '../domain/errors.js';
import type { FeatureColumn } from '../domain/matrix.js';
import type { FeaturePlan } from './plan.js';

function matcher(pattern: string): (name: string) => boolean {
  const literals = pattern.split('*').map((text) => text.replace(/\W/g, '\\$&'));
  const expression = new RegExp(`^${literals.join('.*')}$`);
  return (name) => expression.test(name);
}

/** Those of the declared columns that the plan keeps, with the anomaly detector's marked. */
export function selectColumns(
  declared: FeatureColumn[],
  { only, exclude = [], behaviour = [] }: FeaturePlan,
): FeatureColumn[] {
  const names = declared.map(({ name }) => name);
  const namedBy = (setting: string, patterns: string[]): string[] =>
    patterns.flatMap((pattern) => {
      const found = names.filter(matcher(pattern));
      if (found.length > 0) return found;
      const message = `features.${setting} names ${pattern}, which is not one of the features.`;
      throw new FraudlineError('BAD_CONFIG', message);
    });
  const kept = only ? namedBy('only', only) : names;
  const [excluded, marked] = [namedBy('exclude', exclude), namedBy('behaviour', behaviour)];
  return declared
    .filter(({ name }) => kept.includes(name) && !excluded.includes(name))
    .map((column) => (marked.includes(column.name) ? { ...column, behaviour: true } : column));
}
