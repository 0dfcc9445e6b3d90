/**
 * The common forms of a condition, run on whole columns. None of them can fail, and each gives what
 * the CEL interpreter would, at a small part of its cost.
 */
import type { ASTNode } from '@marcbachmann/cel-js';
import type { FieldMapping } from '../../domain/fields.js';
import type { Matcher } from '../lists/lists.js';
import type { RuleColumns } from './rule-columns.js';
import { memberOf, textOf } from './syntax.js';

/** Keeps those of some rows, in order, on which a condition holds. */
export type RowFilter = (columns: RuleColumns, rows: number[]) => number[];

type NumberColumn = (columns: RuleColumns) => Float64Array;
type Comparison = keyof typeof MIRRORED;

const MIRRORED = { '<': '>', '<=': '>=', '>': '<', '>=': '<=', '==': '==', '!=': '!=' } as const;
const ARITHMETIC = {
  '+': (a: number, b: number) => a + b,
  '-': (a: number, b: number) => a - b,
  '*': (a: number, b: number) => a * b,
  '/': (a: number, b: number) => a / b,
};
export const NUMBER_VARIABLES = ['score', 'anomaly', 'hour', 'weekday'];

function isText(field: string, { entities, categories }: FieldMapping): boolean {
  return field === 'id' || Object.hasOwn(entities, field) || Object.hasOwn(categories, field);
}

function constantOf(node: ASTNode): number | undefined {
  if (node.op === '-_') {
    // A whole number has no negative zero.
    const value = constantOf(node.args);
    return value === undefined || value === 0 ? undefined : -value;
  }
  if (node.op !== 'value') return undefined;
  if (typeof node.args === 'number') return node.args;
  const isExact = typeof node.args === 'bigint' && Number.isSafeInteger(Number(node.args));
  return isExact ? Number(node.args) : undefined;
}

/** The name that `RuleColumns.numbers` takes, if the node is one of those. */
function numberName(node: ASTNode, fields: FieldMapping): string | undefined {
  if (node.op === 'id') return NUMBER_VARIABLES.includes(node.args) ? node.args : undefined;
  for (const variable of ['tx', 'features', 'counters']) {
    const member = memberOf(node, variable);
    if (member === undefined || (variable === 'tx' && isText(member, fields))) continue;
    return `${variable}.${member}`;
  }
  return undefined;
}

function numberColumn(node: ASTNode, fields: FieldMapping): NumberColumn | undefined {
  const name = numberName(node, fields);
  if (name !== undefined) return (columns) => columns.numbers(name);
  if (node.op === 'call' && node.args[0] === 'abs') {
    const inner = numberColumn(node.args[1][0]!, fields);
    return inner && ((columns) => inner(columns).map(Math.abs));
  }
  if (node.op !== '+' && node.op !== '-' && node.op !== '*' && node.op !== '/') return undefined;
  const apply = ARITHMETIC[node.op];
  const [left, right] = node.args.map((side) => numberColumn(side, fields));
  const [a, b] = node.args.map(constantOf);
  if (left && b !== undefined) return (columns) => left(columns).map((value) => apply(value, b));
  if (right && a !== undefined) return (columns) => right(columns).map((value) => apply(a, value));
  if (!left || !right) return undefined;
  return (columns) => {
    const others = right(columns);
    return left(columns).map((value, row) => apply(value, others[row]!));
  };
}

/** `step` is 1 to compare with a column, and 0 with a single value. */
function keepCompared(
  rows: number[],
  left: Float64Array,
  sign: Comparison,
  right: Float64Array,
  step: number,
): number[] {
  const [below, same, above] = [sign.includes('<'), sign.includes('='), sign.includes('>')];
  const unequal = sign === '!=';
  const kept: number[] = [];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i]!;
    const a = left[row]!;
    const b = right[row * step]!;
    if (unequal ? a !== b : (below && a < b) || (above && a > b) || (same && a === b))
      kept.push(row);
  }
  return kept;
}

export function textFilter(field: string, matcherOf: (columns: RuleColumns) => Matcher): RowFilter {
  return (columns, rows) => {
    const [texts, matches] = [columns.text(field), matcherOf(columns)];
    const kept: number[] = [];
    for (const row of rows) if (matches(texts[row] ?? '')) kept.push(row);
    return kept;
  };
}

function negation(filter: RowFilter): RowFilter {
  return (columns, rows) => {
    const dropped = filter(columns, rows);
    let next = 0;
    return dropped.length === 0 ? rows : rows.filter((row) => row !== dropped[next] || !++next);
  };
}

export function conjunction(filters: RowFilter[]): RowFilter {
  return (columns, rows) =>
    filters.reduce((left, filter) => (left.length > 0 ? filter(columns, left) : left), rows);
}

function disjunction(first: RowFilter, second: RowFilter): RowFilter {
  return (columns, rows) => {
    const [some, others] = [first(columns, rows), second(columns, rows)];
    if (some.length === 0 || others.length === 0) return some.length === 0 ? others : some;
    return [...new Set([...some, ...others])].sort((a, b) => a - b);
  };
}

function comparison(
  left: ASTNode,
  sign: Comparison,
  right: ASTNode,
  fields: FieldMapping,
): RowFilter | undefined {
  const [field, text] = [memberOf(left, 'tx'), textOf(right)];
  if (field !== undefined && text !== undefined && (sign === '==' || sign === '!=')) {
    const matches: Matcher = (value) => (value === text) === (sign === '==');
    return textFilter(field, () => matches);
  }
  const [a, b, constant] = [
    numberColumn(left, fields),
    numberColumn(right, fields),
    constantOf(right),
  ];
  if (a && b) return (columns, rows) => keepCompared(rows, a(columns), sign, b(columns), 1);
  if (!a || constant === undefined) return undefined;
  const single = Float64Array.of(constant);
  return (columns, rows) => keepCompared(rows, a(columns), sign, single, 0);
}

function membership(item: ASTNode, range: ASTNode, fields: FieldMapping): RowFilter | undefined {
  const [field, list] = [memberOf(item, 'tx'), memberOf(range, 'lists')];
  if (field === undefined || !isText(field, fields)) return undefined;
  if (list !== undefined) return textFilter(field, (columns) => columns.matcher(list));
  const texts = range.op === 'list' ? new Set(range.args.map(textOf)) : undefined;
  if (!texts || texts.has(undefined)) return undefined;
  return textFilter(field, () => (text) => texts.has(text));
}

function textSearch(name: string, text: ASTNode, sought?: ASTNode): RowFilter | undefined {
  const [field, part] = [memberOf(text, 'tx'), textOf(sought)];
  const list = sought && memberOf(sought, 'lists');
  if (field === undefined) return undefined;
  if (name === 'startsWithAny' && list !== undefined) {
    return textFilter(field, (columns) => columns.matcher(list, true));
  }
  if (part === undefined) return undefined;
  if (name === 'startsWith') return textFilter(field, () => (value) => value.startsWith(part));
  if (name === 'endsWith') return textFilter(field, () => (value) => value.endsWith(part));
  return name === 'contains' ? textFilter(field, () => (value) => value.includes(part)) : undefined;
}

/** Undefined for a form that only the interpreter knows. The node has passed the type check. */
export function rowFilter(node: ASTNode, fields: FieldMapping): RowFilter | undefined {
  switch (node.op) {
    case '&&':
    case '||': {
      const [left, right] = node.args.map((side) => rowFilter(side, fields));
      if (!left || !right) return undefined;
      return node.op === '&&' ? conjunction([left, right]) : disjunction(left, right);
    }
    case '!_': {
      const inner = rowFilter(node.args, fields);
      return inner && negation(inner);
    }
    case '<':
    case '<=':
    case '>':
    case '>=':
    case '==':
    case '!=': {
      const [left, right] = node.args;
      return (
        comparison(left, node.op, right, fields) ??
        comparison(right, MIRRORED[node.op], left, fields)
      );
    }
    case 'in':
      return membership(...node.args, fields);
    case 'call': {
      const [name, [value]] = node.args;
      return name === 'missing' ? comparison(value!, '!=', value!, fields) : undefined;
    }
    case 'rcall':
      return textSearch(node.args[0], node.args[1], node.args[2][0]);
    default:
      return undefined;
  }
}
