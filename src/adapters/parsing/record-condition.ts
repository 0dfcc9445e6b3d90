import { Environment, type ASTNode } from '@marcbachmann/cel-js';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { canonicalCategory } from '../../domain/text.js';
import { BadCell, type CellReader } from './cell-reader.js';
import type { Cells } from './sources.js';

export interface RecordCondition {
  readonly sources: string[];
  /** Throws a `BadCell` where the expression fails. */
  readonly holds: (cells: Cells) => boolean;
}

/** `present` is the argument of `has`, and `nullable` is compared with null. */
type Use = 'string' | 'double' | 'bool' | 'present' | 'nullable';

interface Reference {
  readonly source: string;
  readonly use: Use;
  readonly start: number;
  readonly end: number;
}

const ROOTS: Partial<Record<string, string[]>> = { record: [], header: ['$header'], key: ['$key'] };

/** CEL would refuse `record.amount * 2`, for mixing a fraction and a whole number. */
const ARITHMETIC = {
  '*': (a: number, b: number) => a * b,
  '/': (a: number, b: number) => a / b,
  '+': (a: number, b: number) => a + b,
  '-': (a: number, b: number) => a - b,
};

function pathOf(node: ASTNode): string[] | undefined {
  if (node.op === 'id') return Object.hasOwn(ROOTS, node.args) ? ROOTS[node.args] : undefined;
  if (node.op !== '.' && node.op !== '[]') return undefined;
  const [parent, step] = node.args;
  const name = typeof step === 'string' ? step : step.op === 'value' ? step.args : undefined;
  const path = pathOf(parent);
  return path && (typeof name === 'string' || typeof name === 'bigint')
    ? [...path, String(name)]
    : undefined;
}

/** A CSV file has no types, so in every format a field has the type of what it is compared with. */
function useBeside(other: ASTNode | undefined): Use | undefined {
  if (other?.op === 'list') return useBeside(other.args[0]);
  if (other && ['-_', '*', '/', '-'].includes(other.op)) return 'double';
  if (other?.op !== 'value') return undefined;
  if (other.args === null) return 'nullable';
  if (typeof other.args === 'boolean') return 'bool';
  return typeof other.args === 'string' ? 'string' : 'double';
}

function referencesIn(node: ASTNode, use: Use): Reference[] {
  const isHas = node.op === 'call' && node.args[0] === 'has';
  const path = pathOf(isHas ? (node.args[1][0] ?? node) : node);
  if (path?.length) {
    return [
      { source: path.join('.'), use: isHas ? 'present' : use, start: node.start, end: node.end },
    ];
  }
  if (node.op === 'value' || node.op === 'id') return [];
  const parts = [node.args].flat(2).filter((part) => typeof part !== 'string');
  const useAt = (at: number): Use => {
    if (['&&', '||', '!_'].includes(node.op)) return 'bool';
    if (node.op === '?:') return at === 0 ? 'bool' : use;
    if (['==', '!=', 'in', '+'].includes(node.op)) return useBeside(parts[1 - at]) ?? 'string';
    if (/^[<>]/.test(node.op)) return useBeside(parts[1 - at]) ?? 'double';
    return ['-_', '*', '/', '-'].includes(node.op) ? 'double' : 'string';
  };
  return parts.flatMap((part, at) => referencesIn(part, useAt(at)));
}

/** Compiles CEL over the user's own fields. Fails with `BAD_CONFIG`. */
export function recordCondition(
  setting: string,
  text: string,
  readNumber: CellReader<number>,
): RecordCondition {
  const refuse = (problem: string): never => {
    const example = 'Write it like record.type == "AUTH" or record["Event type"] != "refund".';
    throw new FraudlineError('BAD_CONFIG', `${setting}: ${problem.split('\n')[0]!}. ${example}`);
  };
  const environment = new Environment();
  for (const [sign, apply] of Object.entries(ARITHMETIC)) {
    for (const operands of [`double ${sign} int`, `int ${sign} double`]) {
      environment.registerOperator(`${operands}: double`, (a, b) => apply(Number(a), Number(b)));
    }
  }
  let references: Reference[];
  try {
    references = referencesIn(environment.parse(text).ast, 'bool');
  } catch (error) {
    return refuse(messageOf(error));
  }

  const readers: Record<Use, (cell: string) => unknown> = {
    string: (cell) => canonicalCategory(cell) ?? '',
    double: readNumber,
    bool: (cell) => /^(true|t|yes|y|1)$/i.test(cell.trim()),
    present: (cell) => canonicalCategory(cell) !== null,
    nullable: canonicalCategory,
  };
  // As `dyn`, a number may be compared with 1 and with 1.5 alike.
  const types = { string: 'string', double: 'dyn', bool: 'bool', present: 'bool', nullable: 'dyn' };
  let typed = text;
  const variables = references.map((reference, at) => ({ ...reference, name: `field${at}` }));
  for (const { name, use, start, end } of variables.toSorted((a, b) => b.start - a.start)) {
    environment.registerVariable(name, types[use]);
    typed = typed.slice(0, start) + name + typed.slice(end);
  }
  const { error, type } = environment.check(typed);
  if (error || type !== 'bool') refuse(error?.message ?? 'It must give true or false');
  const evaluate = environment.parse(typed);

  return {
    sources: [...new Set(references.map(({ source }) => source))],
    holds(cells) {
      const values: Record<string, unknown> = {};
      try {
        for (const { name, use, source } of variables) values[name] = readers[use](cells(source));
        return evaluate(values) === true;
      } catch {
        throw new BadCell(`has a value that ${setting} cannot be evaluated on.`);
      }
    },
  };
}
