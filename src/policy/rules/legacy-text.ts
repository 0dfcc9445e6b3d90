import { stringify } from 'yaml';
import type { FieldMapping } from '../../domain/fields.js';
import { fieldNames } from './rule-fields.js';
import type { RuleSet } from './rule-set.js';

const NEW_WORDS = /(?<![.\w])(hour|weekday)\b|\bstartsWithAny\b|\btimestamp\s*\(\s*tx\b/;

/**
 * The part of a rule set that workers of release 0.1 can run. They refuse a file with anything that
 * they do not know, and would then start with no rules at all.
 */
export function legacyText({ file, rules: compiled }: RuleSet, modelFields: FieldMapping): string {
  const known = new Set(['id', 'time', 'amount', ...fieldNames(modelFields)]);
  const rules = file.rules.flatMap(({ name, when, action, shadow }) => {
    const { needs, condition } = compiled.find((rule) => rule.name === name)!;
    const isKnown =
      needs.length === 0 &&
      !NEW_WORDS.test(when) &&
      condition.reads.tx.every((field) => known.has(field)) &&
      condition.reads.lists.every((list) => Object.hasOwn(file.lists, list));
    return isKnown ? { name, when, action, shadow } : [];
  });
  const [allow, block] = [file.allow, file.block].map((lists) =>
    Object.fromEntries(Object.entries(lists).filter(([field]) => known.has(field))),
  );
  const { cooldown, lists } = file;
  return stringify({ cooldown, allow, block, lists, rules }, { lineWidth: 0 });
}
