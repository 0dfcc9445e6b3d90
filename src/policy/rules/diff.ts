import { describeThreshold } from '../threshold.js';
import { listsOf } from './file-lists.js';
import type { RuleFile } from './rule-file.js';

export interface RuleChange {
  readonly change: 'added' | 'removed' | 'changed';
  readonly kind: 'rule' | 'counter' | 'threshold' | 'field' | 'setting' | 'list';
  readonly name: string;
  /** For a list, only the values that go, and those that come. */
  readonly before: string[];
  readonly after: string[];
}

type Part = [kind: RuleChange['kind'], name: string, values: string[]];

/** All that decides anything. Comments, tests and the order of rules do not. */
function partsOf(file: RuleFile | null): Map<string, Part> {
  if (!file) return new Map();
  const named = <Item>(
    kind: Part[0],
    items: Record<string, Item | undefined>,
    say: (item: Item) => string,
  ): Part[] =>
    Object.entries(items).flatMap(([name, item]) =>
      item === undefined ? [] : [[kind, name, [say(item)]]],
    );
  const parts = [
    ...named('threshold', file.thresholds, describeThreshold),
    ...named('setting', { cooldown: file.cooldown }, String),
    ...Object.entries(file.fields).flatMap(([group, sources]) =>
      named('field', sources, (source) => `${source}, in ${group}`),
    ),
    ...named('counter', file.counters, ({ entity, span, stat, of, where }) =>
      [
        stat,
        of && `of ${of}`,
        `by ${[entity].flat().join(' and ')} over ${span}`,
        where && `where ${where}`,
      ]
        .filter(Boolean)
        .join(' '),
    ),
    ...file.rules.map(({ name, when, action, shadow, tags }): Part => {
      const notes = [...(shadow ? ['in shadow'] : []), ...tags.map((tag) => `tag ${tag}`)];
      const does = notes.length > 0 ? `${action} (${notes.join(', ')})` : action;
      return ['rule', name, [`${does} when ${when.trim().replace(/\s*\n\s*/g, ' ')}`]];
    }),
    ...listsOf(file).map(([name, values]): Part => ['list', name, values]),
  ];
  return new Map(parts.map((part) => [`${part[0]} ${part[1]}`, part]));
}

function without(values: string[] = [], others: string[] = []): string[] {
  const dropped = new Set(others);
  return [...new Set(values)].filter((value) => !dropped.has(value));
}

export function diffRules(from: RuleFile | null, to: RuleFile): RuleChange[] {
  const [old, current] = [partsOf(from), partsOf(to)];
  return [...new Map([...old, ...current])].flatMap(([key, [kind, name]]) => {
    const [was, is] = [old.get(key)?.[2], current.get(key)?.[2]];
    const [before, after] = [without(was, is), without(is, was)];
    if (was && is && before.length + after.length === 0) return [];
    return { change: !was ? 'added' : !is ? 'removed' : 'changed', kind, name, before, after };
  });
}
