import type { ASTNode } from '@marcbachmann/cel-js';
import { childrenOf, memberOf, textOf } from './syntax.js';

/** In steps for one payment. A step is about one operator of the interpreter. */
export const MAX_RULE_COST = 2000;
export const MAX_SET_COST = 10_000;

/** A field may be longer, but a loop over its parts inside another is over the limit even so. */
const FIELD_LENGTH = 64;
const CHARACTERS_A_STEP = 32;
/** Each call builds a date format. */
const TIME_ZONE_COST = 1000;
const LOOPS = new Set(['all', 'exists', 'exists_one', 'map', 'filter']);

/** The most characters or items in a value, and the same for each of those items. */
interface Size {
  readonly length: number;
  readonly item?: Size | undefined;
}

interface Estimate extends Size {
  readonly cost: number;
}

interface CostContext {
  readonly listLength: (name: string) => number;
  /** The instructions of a compiled pattern. */
  readonly patternSize: (pattern: string) => number;
}

type Scope = ReadonlyMap<string, Size>;

const FIELD: Size = { length: FIELD_LENGTH };

function largest(sizes: (Size | undefined)[]): Size | undefined {
  const known = sizes.filter((size) => size !== undefined);
  if (known.length === 0) return undefined;
  const length = known.reduce((most, size) => Math.max(most, size.length), 0);
  return { length, item: largest(known.map(({ item }) => item)) };
}

function volume({ length, item }: Size): number {
  return item ? length * (1 + volume(item)) : length / CHARACTERS_A_STEP;
}

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/** An upper estimate of the steps that an expression takes, from the sizes of what it loops over. */
export function costOf(root: ASTNode, context: CostContext): number {
  function ofMacro(node: ASTNode, scope: Scope): Estimate | undefined {
    if (node.op !== 'rcall') return undefined;
    const [name, receiver, [variable, ...rest]] = node.args;
    if (variable?.op !== 'id' || !(name === 'bind' || LOOPS.has(name))) return undefined;
    const inner = (size: Size): Scope => new Map(scope).set(variable.args, size);
    if (name === 'bind') {
      const value = estimate(rest[0]!, scope);
      const body = estimate(rest[1]!, inner(value));
      return { ...body, cost: value.cost + body.cost };
    }
    const range = estimate(receiver, scope);
    const bodies = rest.map((body) => estimate(body, inner(range.item ?? FIELD)));
    const cost = range.cost + range.length * (1 + sum(bodies.map((body) => body.cost)));
    if (name === 'map') return { cost, length: range.length, item: bodies.at(-1) };
    return name === 'filter' ? { ...range, cost } : { cost, length: 0 };
  }

  function ofCall(name: string, parts: Estimate[], own: number, pattern?: string): Estimate {
    const cost = own + sum(parts.map(volume));
    const [first = FIELD, second] = parts;
    if (name === 'matches') {
      const size = context.patternSize(pattern ?? '');
      return { cost: cost + size * (first.length / CHARACTERS_A_STEP), length: 0 };
    }
    if (name.startsWith('get') && second) return { cost: cost + TIME_ZONE_COST, length: 0 };
    if (name === 'split') return { cost, length: first.length, item: { length: first.length } };
    if (name === 'json') return { cost, length: first.length, item: first };
    if (name === 'join') {
      const length = first.length * ((first.item?.length ?? 0) + (second?.length ?? 0));
      return { cost: cost + length / CHARACTERS_A_STEP, length };
    }
    const growth = name === 'hex' || name === 'base64' ? 2 : 1;
    return { cost, length: growth * Math.max(first.length, 1), item: first.item };
  }

  function estimate(node: ASTNode, scope: Scope): Estimate {
    if (node.op === 'value') return { cost: 1, length: textOf(node)?.length ?? 0 };
    if (node.op === 'id') return { ...(scope.get(node.args) ?? FIELD), cost: 1 };
    const list = memberOf(node, 'lists');
    if (list !== undefined) return { cost: 1, length: context.listLength(list), item: FIELD };
    const macro = ofMacro(node, scope);
    if (macro) return macro;

    const children = childrenOf(node);
    const parts = children.map((child) => estimate(child, scope));
    const cost = 1 + sum(parts.map((part) => part.cost));
    const isLookUp = children.some((child) => memberOf(child, 'lists') !== undefined);
    switch (node.op) {
      case 'list':
      case 'map':
        return { cost, length: parts.length, item: largest(parts) };
      case '.':
      case '[]':
        return { ...(parts[0]!.item ?? FIELD), cost };
      case '?:':
        return { ...largest(parts.slice(1))!, cost };
      case '+': {
        const size = { ...largest(parts)!, length: sum(parts.map(({ length }) => length)) };
        return { ...size, cost: cost + volume(size) };
      }
      case 'in':
      case '==':
      case '!=':
        return { cost: cost + (isLookUp && node.op === 'in' ? 0 : volume(parts[1]!)), length: 0 };
      case 'call':
      case 'rcall':
        if (isLookUp && ['size', 'startsWithAny'].includes(node.args[0]))
          return { cost, length: 0 };
        return ofCall(node.args[0], parts, cost, textOf(children[1]));
      default:
        return { cost, length: 0 };
    }
  }

  return Math.ceil(estimate(root, new Map()).cost);
}
