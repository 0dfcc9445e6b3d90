import type { Reason, Rule, Scored } from '../../domain/decision.js';
import { maskCard, maskCardNumbers } from '../../domain/masking.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import { money, plain, quoted, shown } from '../../domain/quantities.js';

const NAME =
  /\b(tx|features|counters)\s*(?:\[\s*["']([^"']*)["']\s*\]|\.\s*(\w+))|(?<![\w.])(score|anomaly)\b/;
/** Quoted text and comments are passed over whole. */
const NOT_CODE = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\/\/.*/;
const TOKEN = new RegExp(`${NAME.source}|${NOT_CODE.source}`, 'g');

/** What a rule's condition reads, as in `tx.amount`, `features.card.count.1h` and `score`. */
export function namesRead(condition: string): string[] {
  const names = [...condition.matchAll(TOKEN)].flatMap(([, map, inQuotes, dotted, bare]) =>
    map ? `${map}.${(inQuotes ?? dotted)!}` : (bare ?? []),
  );
  return [...new Set(names)];
}

interface Reading {
  readonly name: string;
  readonly text: string;
  readonly number?: number;
}

function ofNumber(name: string, number: number, unit = plain): Reading {
  return { name, number, text: Number.isNaN(number) ? 'missing' : unit(number) };
}

function ofField(name: string, { transactions }: Scored, row: number): Reading | undefined {
  const { ids, times, amounts, entities, numbers, categories } = transactions;
  if (name === 'amount') return ofNumber(name, amounts[row]!, money);
  if (name === 'time') return { name, text: new Date(times[row]!).toISOString() };
  if (numbers[name]) return ofNumber(name, numbers[name][row]!, String);
  const value = (name === 'id' ? ids : (entities[name] ?? categories[name]))?.[row];
  if (value === undefined) return undefined;
  if (value === null) return { name, text: 'missing' };
  return { name, text: name === 'card' ? maskCard(value) : quoted(maskCardNumbers(value)) };
}

function readingOf(
  path: string,
  scored: Scored,
  row: number,
  columns: FeatureColumn[],
): Reading | undefined {
  if (path === 'score') return ofNumber(path, scored.scores[row]!);
  if (path === 'anomaly') return ofNumber(path, scored.anomalies[row]!);
  const name = path.slice(path.indexOf('.') + 1);
  if (path.startsWith('tx.')) return ofField(name, scored, row);
  if (path.startsWith('counters.')) {
    const count = scored.counters?.[name]?.[row];
    return count === undefined ? undefined : ofNumber(name, count);
  }
  const column = columns.findIndex((each) => each.name === name);
  const { values, width } = scored.features;
  return column < 0 ? undefined : ofNumber(name, values[row * width + column]!);
}

/** A rule that held, with the values that it read. */
export function ruleReason(
  { name, reads = [] }: Pick<Rule, 'name' | 'reads'>,
  scored: Scored,
  row: number,
  columns: FeatureColumn[],
): Reason {
  const readings = reads.flatMap((path) => readingOf(path, scored, row, columns) ?? []);
  const values = readings.map((reading) => `${reading.name} is ${reading.text}`).join(', ');
  const numbers = readings.flatMap(({ number }) => number ?? []);
  const list = /^(block|allow):/.exec(name)?.[1];
  const held = list ? `on the ${list} list` : `rule ${name} held`;
  return {
    feature: `rule:${name}`,
    value: numbers.length === 1 ? shown(numbers[0]!) : null,
    usual: null,
    text: values ? `${held}: ${values}` : held,
  };
}
