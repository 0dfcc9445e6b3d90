import type { Action, Rule } from '../../domain/decision.js';
import type { FraudlineError } from '../../domain/errors.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import type { FeaturePlan } from '../../features/plan.js';
import { LIST_NAME } from '../lists/lists.js';
import { namesRead } from '../reasons/rule-reasons.js';
import { Conditions, type Condition } from './conditions.js';
import { MAX_SET_COST } from './cost.js';
import {
  declaredCounter,
  defaultPlan,
  featureAsCounter,
  MAX_COUNTERS,
  type Counter,
} from './counters.js';
import { textFilter } from './row-filter.js';
import { fieldNames, pickFields, withFields } from './rule-fields.js';
import type { RuleFile } from './rule-file.js';

/** What the model offers to rules. */
export interface RuleInputs {
  readonly plan: FeaturePlan;
  readonly columns: FeatureColumn[];
}

export interface CompileOptions {
  /** The config's fields, of which rules may read those that the model lacks. */
  readonly configured?: FieldMapping | undefined;
  /** The names of the built-in lists that have entries. */
  readonly listed: string[];
  /** Hears of each rule that cannot run, and is left out. */
  readonly onBroken: (error: FraudlineError) => void;
  /** Hears of what runs, but would not be accepted by a push. */
  readonly onProblem: (error: FraudlineError) => void;
}

export interface CompiledRule extends Rule {
  readonly condition: Condition;
  /** The counters that it cannot do without. */
  readonly needs: string[];
}

/** Among rules. Lists come before them all. */
const PRECEDENCE: Action[] = ['block', 'allow', 'review'];

/** Checks a file against a model, and finds the counters and fields that its rules need besides. */
export class RuleCompiler {
  /** In order of precedence. */
  readonly rules: CompiledRule[];
  readonly counters = new Map<string, Counter>();
  /** The model's fields, and the others that rules and counters read. */
  readonly fields: FieldMapping;
  readonly literals: string[] = [];
  /** Those whose `where` would not work on hashed entity ids. */
  readonly countersNeedingClearIds: string[] = [];
  private readonly available: FieldMapping;
  private readonly conditions: Conditions;
  private cost = 0;

  constructor(
    private readonly file: RuleFile,
    private readonly inputs: RuleInputs,
    private readonly options: CompileOptions,
  ) {
    const { fields } = inputs.plan;
    this.available = withFields(fields, file.fields, file.plan?.fields, options.configured);
    this.conditions = new Conditions(this.available, file);
    for (const name of Object.keys(file.counters)) this.addCounter(name);
    const written = file.rules.flatMap((_, index) => this.writtenRule(index) ?? []);
    written.sort((a, b) => PRECEDENCE.indexOf(a.action) - PRECEDENCE.indexOf(b.action));
    this.rules = [...this.listRules('block'), ...this.listRules('allow'), ...written];

    const read = [
      ...fieldNames(file.fields),
      ...this.rules.flatMap(({ condition }) => condition.reads.tx),
      ...[...this.counters.values()].flatMap(({ features }) => fieldNames(features.plan.fields)),
    ];
    this.fields = withFields(fields, pickFields(this.available, read));
    if (this.counters.size > MAX_COUNTERS) {
      const problem = `there are ${this.counters.size} counters, and the limit is ${MAX_COUNTERS}`;
      options.onProblem(file.fault(['counters'], problem));
    }
    if (this.cost > MAX_SET_COST) {
      const problem = `together the rules may take ${this.cost} steps a payment, and the limit is ${MAX_SET_COST}`;
      options.onProblem(file.fault(['rules'], problem));
    }
  }

  private compile(text: string, path: PropertyKey[], subject: string): Condition | string {
    const condition = this.conditions.compile(text);
    if (typeof condition === 'string') return condition;
    for (const problem of condition.problems) {
      this.options.onProblem(this.file.fault(path, `${subject}: ${problem}`));
    }
    if (condition.problems.length === 0) this.cost += condition.cost;
    this.literals.push(...condition.literals);
    return condition;
  }

  private addCounter(name: string): void {
    const declared = this.file.counters[name]!;
    const { where = 'true' } = declared;
    let filter = this.compile(where, ['counters', name, 'where'], `counter ${name}`);
    if (/\.\s*matches\s*\(/.test(where)) filter = '`where` cannot use `matches`';
    if (typeof filter !== 'string' && filter.literals.some(Boolean)) {
      const readsEntity = filter.reads.tx.some((field) =>
        Object.hasOwn(this.available.entities, field),
      );
      if (readsEntity) this.countersNeedingClearIds.push(name);
    }
    const counter =
      typeof filter === 'string'
        ? filter
        : declaredCounter(name, declared, this.available, filter.reads.tx);
    if (typeof counter !== 'string') this.counters.set(name, counter);
    else this.options.onBroken(this.file.fault(['counters', name], `counter ${name}: ${counter}`));
  }

  private writtenRule(index: number): CompiledRule | undefined {
    const { name, when, action, shadow, tags } = this.file.rules[index]!;
    const path = ['rules', index, 'when'];
    const condition = this.compile(when, path, `rule ${name}`);
    const needs = typeof condition === 'string' ? condition : this.needsOf(condition);
    if (typeof condition !== 'string' && typeof needs !== 'string') {
      return { name, action, shadow, tags, reads: namesRead(when), condition, needs };
    }
    this.options.onBroken(this.file.fault(path, `rule ${name}: ${String(needs)}`));
    return undefined;
  }

  private needsOf({ reads }: Condition): string[] | string {
    const { file, counters } = this;
    const { plan, columns } = this.inputs;
    const unknown = reads.counters.find((name) => !counters.has(name));
    if (unknown !== undefined) return `there is no counter "${unknown}" under "counters:"`;

    const names = columns.map(({ name }) => name);
    const lacking = reads.features.filter((name) => !names.includes(name));
    for (const name of lacking) {
      if (Object.hasOwn(file.counters, name)) return `a counter has the name of feature "${name}"`;
      const usual = defaultPlan(withFields(plan.fields, file.fields), plan.timeZone);
      const plans = file.isLegacy ? [] : [file.plan ?? usual, usual];
      const counter = counters.get(name) ?? featureAsCounter(name, plans);
      if (!counter) return `there is no feature "${name}". They are ${names.join(', ')}`;
      counters.set(name, counter);
    }
    return [...reads.counters, ...lacking];
  }

  private listRules(action: 'block' | 'allow'): CompiledRule[] {
    const { file, options } = this;
    const choices = Object.keys({ ...this.available.entities, ...this.available.categories });
    const listed = options.listed.flatMap((name) => {
      const [, kind, field] = LIST_NAME.exec(name) ?? [];
      return kind === action ? field! : [];
    });
    return [...new Set([...Object.keys(file[action]), ...listed.sort()])].flatMap((field) => {
      const name = `${action}:${field}`;
      if (!choices.includes(field)) {
        const problem = `"${field}" is not an entity or a category (${choices.join(', ') || 'none'})`;
        // Entries are no part of the file, and must never keep it from being used.
        if (Object.hasOwn(file[action], field))
          options.onBroken(file.fault([action, field], problem));
        return [];
      }
      const reads = { tx: [field], features: [], counters: [], lists: [name] };
      const select = textFilter(field, (columns) => columns.matcher(name));
      const condition = {
        reads,
        literals: [],
        searches: [{ list: name, field }],
        parts: [],
        cost: 0,
        problems: [],
        select,
      };
      return { name, action, shadow: false, reads: [`tx.${field}`], condition, needs: [] };
    });
  }
}
