import type { FraudlineError } from '../../domain/errors.js';
import { canonicalCategory, canonicalText } from '../../domain/text.js';
import { parseListValue } from '../lists/list-value.js';
import { ValueSet } from '../lists/value-set.js';
import type { RuleFile } from './rule-file.js';

/** The file's own lists, each under the name that its entries would have. */
export function listsOf(file: RuleFile): [name: string, values: string[], path: string[]][] {
  return (['block', 'allow', 'lists'] as const).flatMap((part) =>
    Object.entries(file[part]).map(([name, values]): [string, string[], string[]] => [
      part === 'lists' ? name : `${part}:${name}`,
      values,
      [part, name],
    ]),
  );
}

/** A value that is no range or prefix is plain text. `onProblem` hears of the first in each list. */
export function compileLists(
  file: RuleFile,
  onProblem: (error: FraudlineError) => void,
): Map<string, ValueSet> {
  const sets = new Map<string, ValueSet>();
  for (const [name, values, path] of listsOf(file)) {
    const set = new ValueSet();
    let isReported = false;
    values.forEach((text, index) => {
      // An empty value matches a field that is missing.
      let value = text === '' ? ({ kind: 'exact', text } as const) : parseListValue(text);
      if (file.isLegacy && typeof value !== 'string' && value.kind !== 'exact') {
        value = `${text} is plain text, not a ${value.kind}, until the rules are pushed again`;
      }
      set.set(typeof value === 'string' || file.isLegacy ? { kind: 'exact', text } : value);
      // Payments arrive in their one spelling, which this value may not have.
      for (const spelling of [canonicalCategory(text), canonicalText(text)]) {
        if (spelling === null || spelling === text) continue;
        const parsed = file.isLegacy ? '' : parseListValue(spelling);
        set.set(typeof parsed === 'string' ? { kind: 'exact', text: spelling } : parsed);
      }
      if (typeof value !== 'string' || isReported) return;
      isReported = true;
      onProblem(file.fault([...path, index], `list ${name}: ${value}`));
    });
    sets.set(name, set);
  }
  return sets;
}
