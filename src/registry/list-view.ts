import { FraudlineError } from '../domain/errors.js';
import type { Engine } from '../engine/engine.js';
import { withFields } from '../policy/rules/rule-fields.js';
import { LIST_NAME, type Lists } from '../policy/lists/lists.js';
import type { ListEntry } from './list-records.js';
import { checkListName, hasExpired, type ListStore } from './list-store.js';

export interface ListSummary {
  readonly list: string;
  /** How many entries have not expired. */
  readonly size: number;
}

export interface ListPage extends ListSummary {
  readonly entries: ListEntry[];
}

export interface ListQuery {
  /** Only the entries that match this value: its own, and the ranges and prefixes that cover it. */
  readonly value?: string | undefined;
  readonly limit?: number | undefined;
}

const DEFAULT_LIMIT = 100;

export function summariseLists(lists: Lists): ListSummary[] {
  const summaries = lists.names.toSorted().map((list) => ({ list, size: lists.sizeOf(list) }));
  return summaries.filter(({ size }) => size > 0);
}

/** A process keeps no notes in memory, so those of the page are read from the topic. */
export async function pageOfList(
  lists: Lists,
  store: ListStore,
  list: string,
  { value, limit = DEFAULT_LIMIT }: ListQuery,
): Promise<ListPage> {
  checkListName(list);
  const wanted = new Set(value === undefined ? [] : store.formsOf(value));
  for (const each of lists.valuesOf(list, value)) {
    if (wanted.size >= limit) break;
    wanted.add(each);
  }
  const entries = await store.read(
    (name, stored) => name === list && wanted.has(stored),
    (entry) => !hasExpired(entry),
  );
  return { list, size: lists.sizeOf(list), entries };
}

/** Refuses a built-in list of a field that there is not. Warns of any other that no rule reads. */
export function listWarning(
  list: string,
  { fields, options, ruleSet }: Engine,
): string | undefined {
  checkListName(list);
  const [, action, name] = LIST_NAME.exec(list)!;
  if (action === undefined) {
    if (ruleSet?.rules.some(({ condition }) => condition.reads.lists.includes(list)))
      return undefined;
    return `No live rule reads lists.${list}, so its entries decide nothing yet.`;
  }
  const { entities, categories } = withFields(
    fields,
    options.rules?.plan?.fields,
    options.configured,
  );
  const choices = Object.keys({ ...entities, ...categories });
  if (choices.includes(name!)) return undefined;
  throw new FraudlineError(
    'BAD_USAGE',
    `"${name!}" is not an entity or a category (${choices.join(', ') || 'none'}). ` +
      'To use another field of the payments, name it under `fields` in the rules, and push them.',
  );
}
