import type { Scored } from '../../domain/decision.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import { expressionEnvironment, transactionViewer } from '../../features/expressions.js';

/** What rules may read. */
export interface RuleInputs {
  readonly fields: FieldMapping;
  readonly columns: FeatureColumn[];
}

export type Variables = Record<string, unknown>;

/** A condition that fails on a row, as by a division of whole numbers by zero, does not hold. */
export type Condition = (variables: Variables) => boolean;

/** CEL's checker cannot see into a map, so the names that rules look up are checked here. */
const LOOK_UP = /\b(features|lists)\s*(?:\[\s*["']([^"']*)["']\s*\]|\.\s*(\w+))/;
/** Quoted text and comments are passed over whole: "lists.example.com" looks nothing up. */
const NOT_CODE = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\/\/.*/;
const TOKEN = new RegExp(`${LOOK_UP.source}|${NOT_CODE.source}`, 'g');

/** Turns the `when` of rules into functions, and rows into what those functions take. */
export class Conditions {
  private readonly environment: ReturnType<typeof expressionEnvironment>;
  /** Maps, so that `in` takes the same time however long a list is. */
  private readonly lists: Map<string, Map<string, boolean>>;
  private readonly columnsInUse = new Map<string, number>();

  constructor(
    private readonly vocabulary: RuleInputs,
    lists: Record<string, string[]>,
  ) {
    this.lists = new Map(
      Object.entries(lists).map(([name, items]) => [
        name,
        new Map(items.map((item) => [item, true])),
      ]),
    );
    this.environment = expressionEnvironment(vocabulary.fields)
      .registerVariable('features', 'map<string, double>')
      .registerVariable('lists', 'map<string, map<string, bool>>')
      .registerVariable('score', 'double')
      .registerVariable('anomaly', 'double');
  }

  /** Returns what is wrong with it, if anything is. */
  compile(text: string): Condition | string {
    const { error, type } = this.environment.check(text);
    if (error) return error.message;
    if (type !== 'bool') return `it gives a ${type!}, and must be true or false`;

    for (const [, map, quoted, dotted] of text.matchAll(TOKEN)) {
      if (!map) continue;
      const name = (quoted ?? dotted)!;
      const column = this.vocabulary.columns.findIndex((each) => each.name === name);
      if (map === 'lists' && !this.lists.has(name))
        return `there is no list "${name}" under "lists:"`;
      if (map === 'lists') continue;
      if (column < 0) return `there is no feature "${name}". They are ${this.featureNames()}`;
      this.columnsInUse.set(name, column);
    }
    const evaluate = this.environment.parse(text);
    return (variables) => {
      try {
        return evaluate(variables) === true;
      } catch {
        return false;
      }
    };
  }

  viewerOf(batch: Scored): (row: number) => Variables {
    const { width, values } = batch.features;
    const view = transactionViewer(batch.transactions);
    const features = new Map<string, number>();
    return (row) => {
      for (const [name, column] of this.columnsInUse)
        features.set(name, values[row * width + column]!);
      const [score, anomaly] = [batch.scores[row], batch.anomalies[row]];
      return { tx: view(row), features, lists: this.lists, score, anomaly };
    };
  }

  private featureNames(): string {
    return this.vocabulary.columns.map(({ name }) => name).join(', ');
  }
}
