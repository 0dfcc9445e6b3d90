import type { Model } from './model.js';
import { splitsOf } from './trees/tree.js';

/** Each feature's share of the trees' gain, in column order. Null if no trees read the features. */
export function gainImportance({ encoder, deep, classifiers }: Model): number[] | null {
  const trees = classifiers.flatMap((part) => (part.kind === 'trees' ? part.trees : []));
  if (deep || trees.length === 0) return null;
  const gains = encoder.map(() => 0);
  for (const { feature, gain } of trees.flatMap(splitsOf)) gains[feature]! += gain;
  const total = gains.reduce((sum, gain) => sum + gain, 0);
  return gains.map((gain) => gain / (total || 1));
}
