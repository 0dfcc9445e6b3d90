import type { TransactionBatch } from '../../domain/batch.js';
import type { HashId } from '../../domain/pseudonymize.js';
import { listsOf } from './file-lists.js';
import type { RuleSet } from './rule-set.js';

/**
 * For history whose entity ids are hashed: puts back each id that stands in the rules, so that
 * lists and comparisons match as they do on the stream.
 */
export function revealKnownIds(
  sets: RuleSet[],
  hashId: HashId,
): (batch: TransactionBatch) => TransactionBatch {
  const known = sets.flatMap(({ file, literals }) => [
    ...literals,
    ...listsOf(file).flatMap(([, values]) => values),
  ]);
  const byHash = new Map(known.map((id) => [hashId(id), id]));
  return (batch) => {
    const columns = Object.entries(batch.entities).map(
      ([name, ids]) => [name, ids.map((id) => byHash.get(id ?? '') ?? id)] as const,
    );
    return { ...batch, entities: Object.fromEntries(columns) };
  };
}

/** The rules that read a part of an entity's id, of which a hash keeps nothing. */
export function rulesNeedingClearIds(set: RuleSet): string[] {
  return set.rules.flatMap(({ name, condition: { searches, parts } }) => {
    const matched = searches.flatMap(({ list, field }) => (set.hasPatterns(list) ? field : []));
    const isEntity = (field: string): boolean => Object.hasOwn(set.fields.entities, field);
    return [...matched, ...parts].some(isEntity) ? name : [];
  });
}
