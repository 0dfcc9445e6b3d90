import type { ASTNode, Environment, ParseResult } from '@marcbachmann/cel-js';
import type { FieldMapping } from '../../domain/fields.js';
import { expressionEnvironment, transactionViewer } from '../../features/expressions.js';
import { costOf, MAX_RULE_COST } from './cost.js';
import { Patterns } from './patterns.js';
import { conjunction, NUMBER_VARIABLES, rowFilter, type RowFilter } from './row-filter.js';
import type { RuleColumns } from './rule-columns.js';
import type { RuleFile } from './rule-file.js';
import {
  childrenOf,
  conjunctsOf,
  memberOf,
  membersOf,
  nodesOf,
  prefixSearchOf,
  textOf,
} from './syntax.js';

const MAPS = ['features', 'counters', 'lists'] as const;
const SEARCHES = ['in', 'startsWithAny'];

/** The names that a condition reads from each variable. */
export type Reads = Record<'tx' | (typeof MAPS)[number], string[]>;

export interface Condition {
  readonly reads: Reads;
  /** The texts that stand in it. */
  readonly literals: string[];
  /** The fields that it looks up in lists. */
  readonly searches: { list: string; field: string }[];
  /** The fields of which it reads a part, as with `startsWith`. */
  readonly parts: string[];
  readonly cost: number;
  /** Why a push would refuse it. It runs even so, as a stored rule must. */
  readonly problems: string[];
  /** The rows on which it holds. One on which it fails, as by a division by zero, is not among them. */
  select(columns: RuleColumns, rows: number[], onError: (error: unknown) => void): number[];
}

/** To the interpreter a list is a map, whose `get` answers `in`. Loops see the file's values. */
type ListView = Map<string, boolean> & { startsAny: (text: string) => boolean };

/** Turns the `when` of rules into filters of rows. */
export class Conditions {
  private readonly environment: Environment;
  private readonly patterns = new Patterns();
  private readonly listViews = new Map<string, ListView>();
  private batch!: RuleColumns;

  constructor(
    private readonly fields: FieldMapping,
    private readonly file: RuleFile,
  ) {
    this.environment = expressionEnvironment(fields)
      .registerVariable('features', 'map<string, double>')
      .registerVariable('counters', 'map<string, double>')
      .registerVariable('lists', 'map<string, map<string, bool>>')
      .registerFunction(
        'timestamp(double): google.protobuf.Timestamp',
        (ms: number) => new Date(ms),
      )
      .registerFunction('string.matchesRe2(string): bool', this.patterns.test.bind(this.patterns))
      .registerFunction(
        'string.startsWithAny(map<string, bool>): bool',
        (text: string, list: ListView) => list.startsAny(text),
      );
    for (const name of NUMBER_VARIABLES) this.environment.registerVariable(name, 'double');
  }

  /** Returns why it cannot run, if it cannot. */
  compile(text: string): Condition | string {
    const { error, type } = this.environment.check(text);
    if (error) return error.message;
    if (type !== 'bool') return `it gives a ${type!}, and must be true or false`;

    const evaluate = this.parseWithLookUps(text);
    const { ast } = evaluate;
    const nodes = nodesOf(ast);
    const cost = costOf(ast, {
      listLength: (name) => this.file.lists[name]?.length ?? 0,
      patternSize: (pattern) => this.patterns.sizeOf(pattern),
    });
    const problems = nodes.flatMap((node) => this.problemsOf(node));
    if (cost > MAX_RULE_COST) {
      problems.push(
        `it may take ${cost} steps a payment, and the limit is ${MAX_RULE_COST}. Instead of ` +
          'looping over a list, search it with `in`, which also matches its prefixes and ranges',
      );
    }
    if (!this.file.isLegacy) this.useRe2(nodes);

    const [tx, features, counters, lists] = ['tx', ...MAPS].map((name) => membersOf(ast, name));
    const reads = { tx: tx!, features: features!, counters: counters!, lists: lists! };
    // `false && x` is false whatever x does, so the interpreter sees only what the filters leave.
    const filters = conjunctsOf(ast).map((node) => rowFilter(node, this.fields));
    const narrow: RowFilter = conjunction(filters.filter((filter) => filter !== undefined));
    const variables = NUMBER_VARIABLES.filter((name) => nodes.some(({ args }) => args === name));
    const select: Condition['select'] = (columns, all, onError) => {
      const rows = narrow(columns, all);
      if (rows.length === 0 || !filters.includes(undefined)) return rows;
      const view = this.viewerOf(columns, reads, variables);
      return rows.filter((row) => {
        try {
          return evaluate(view(row)) === true;
        } catch (error) {
          onError(error);
          return false;
        }
      });
    };
    const literals = nodes.flatMap((node) => textOf(node) ?? []);
    const searches = nodes.flatMap((node) => {
      const [field, list] =
        node.op === 'in' ? [memberOf(node.args[0], 'tx'), memberOf(node.args[1], 'lists')] : [];
      return field === undefined || list === undefined ? [] : { list, field };
    });
    const parts = nodes.flatMap((node) =>
      node.op === 'rcall' ? (memberOf(node.args[1], 'tx') ?? []) : [],
    );
    return { reads, literals, searches, parts, cost, problems: [...new Set(problems)], select };
  }

  private parseWithLookUps(text: string): ParseResult {
    const parsed = this.environment.parse(text);
    for (const node of nodesOf(parsed.ast)) {
      const search = prefixSearchOf(node);
      if (!search) continue;
      const lookUp = `tx.${search.field}.startsWithAny(lists["${search.list}"])`;
      const changed = text.slice(0, node.start) + lookUp + text.slice(node.end);
      if (this.environment.check(changed).valid) return this.parseWithLookUps(changed);
    }
    return parsed;
  }

  /** The library's `matches` backtracks, and cannot be replaced. A call is bound when it first runs. */
  private useRe2(nodes: ASTNode[]): void {
    for (const node of nodes) {
      if (node.op !== 'rcall' || node.args[0] !== 'matches') continue;
      const pattern = textOf(node.args[2][0]);
      if (pattern !== undefined && !this.patterns.problemOf(pattern)) node.args[0] = 'matchesRe2';
    }
  }

  private problemsOf(node: ASTNode): string[] {
    const children = childrenOf(node);
    const name = node.op === 'call' || node.op === 'rcall' ? node.args[0] : node.op;
    if (name === 'matches' || name === 'matchesRe2') return this.patternProblems(children[1]);
    const [first] = children;
    const inner = name === 'timestamp' && first?.op === 'call' ? first.args[1][0] : undefined;
    if (inner && memberOf(inner, 'tx') === 'time') {
      return ['timestamp(int) takes seconds. Write timestamp(tx.time), or read hour or weekday'];
    }
    return children.flatMap((child, index) => {
      const map = MAPS.find((each) => child.op === 'id' && child.args === each);
      if (map && memberOf(node, map) === undefined) return `write out which of ${map} it reads`;
      const list = memberOf(child, 'lists');
      if (list === undefined || Object.hasOwn(this.file.lists, list)) return [];
      if (index === 1 && SEARCHES.includes(name)) return [];
      return `lists.${list} is kept as entries, which only \`in\` can search`;
    });
  }

  private patternProblems(node: ASTNode | undefined): string[] {
    const pattern = textOf(node);
    if (pattern === undefined) return ['the pattern of `matches` must be written out, in quotes'];
    const problem = this.patterns.problemOf(pattern);
    if (problem !== undefined) return [`the pattern is not RE2: ${problem}`];
    if (!this.file.isLegacy) return [];
    return ['its pattern runs as a JavaScript one, not as RE2, until the rules are pushed again'];
  }

  private viewerOf(
    columns: RuleColumns,
    reads: Reads,
    variables: string[],
  ): (row: number) => object {
    this.batch = columns;
    const view = transactionViewer(columns.batch.transactions);
    const lists = new Map(reads.lists.map((name) => [name, this.listView(name)]));
    const maps = { features: new Map<string, number>(), counters: new Map<string, number>() };
    const cells = (['features', 'counters'] as const).flatMap((map) =>
      reads[map].map((name) => [maps[map], name, columns.numbers(`${map}.${name}`)] as const),
    );
    const context: Record<string, unknown> = { lists, ...maps };
    return (row) => {
      context.tx = view(row);
      for (const name of variables) context[name] = columns.numbers(name)[row];
      for (const [map, name, column] of cells) map.set(name, column[row]!);
      return context;
    };
  }

  private listView(name: string): ListView {
    if (!this.listViews.has(name)) {
      const values = Object.hasOwn(this.file.lists, name) ? this.file.lists[name]! : [];
      const view = Object.assign(new Map(values.map((value) => [value, true])), {
        get: (text: string) => this.batch.matcher(name)(text) || undefined,
        startsAny: (text: string) => this.batch.matcher(name, true)(text),
      });
      this.listViews.set(name, view);
    }
    return this.listViews.get(name)!;
  }
}
