import {
  ACTIONS,
  type PolicyResult,
  type RuleFailure,
  type Scored,
} from '../../domain/decision.js';
import { millis } from '../../domain/duration.js';
import type { FraudlineError } from '../../domain/errors.js';
import type { FieldMapping } from '../../domain/fields.js';
import { localClock } from '../../domain/time-zone.js';
import type { Lists, Matcher } from '../lists/lists.js';
import type { ValueSet } from '../lists/value-set.js';
import { RuleCompiler, type CompiledRule, type RuleInputs } from './compile.js';
import type { Counter } from './counters.js';
import { compileLists } from './file-lists.js';
import { RuleColumns, type ColumnSources } from './rule-columns.js';
import type { RuleFile } from './rule-file.js';

export interface RuleSetOptions {
  readonly lists?: Lists | null | undefined;
  /** The config's fields, of which rules may read those that the model lacks. */
  readonly configured?: FieldMapping | undefined;
  /** With it, a rule that cannot run is left out. Without, it fails the whole set. */
  readonly onBrokenRule?: ((error: FraudlineError) => void) | undefined;
}

function refuse(error: FraudlineError): never {
  throw error;
}

/** Lists and rules, checked against what a model's transactions and features offer. */
export class RuleSet {
  /** In order of precedence: the first that holds, and is not in shadow, decides. */
  readonly rules: CompiledRule[];
  readonly counters: Counter[];
  readonly countersNeedingClearIds: string[];
  readonly fields: FieldMapping;
  readonly cooldown: number;
  /** What a push would refuse. A stored set runs in spite of it. */
  readonly problems: FraudlineError[] = [];
  /** The texts that stand in its conditions. */
  readonly literals: string[];
  private readonly fileLists: Map<string, ValueSet>;
  private readonly lists: Lists | null;
  private readonly sources: ColumnSources;

  constructor(
    readonly file: RuleFile,
    inputs: RuleInputs,
    { lists = null, configured, onBrokenRule: onBroken = refuse }: RuleSetOptions = {},
  ) {
    const onProblem = (error: FraudlineError): void => void this.problems.push(error);
    const listed = lists?.builtIn ?? [];
    const compiled = new RuleCompiler(file, inputs, { configured, listed, onBroken, onProblem });
    this.rules = compiled.rules;
    this.counters = [...compiled.counters.values()];
    this.countersNeedingClearIds = compiled.countersNeedingClearIds;
    this.fields = compiled.fields;
    this.literals = compiled.literals;
    this.cooldown = file.cooldown === undefined ? 0 : millis(file.cooldown);
    this.fileLists = compileLists(file, onProblem);
    this.lists = lists;
    this.sources = {
      features: new Map(inputs.columns.map(({ name }, place) => [name, place])),
      toLocal: localClock(inputs.plan.timeZone),
      matcher: (list, byStart) => this.matcher(list, byStart),
    };
  }

  /** Whether a list has ranges or prefixes, which cannot match a hashed id. */
  hasPatterns(list: string): boolean {
    return Boolean(this.fileLists.get(list)?.hasPatterns) || Boolean(this.lists?.hasPatterns(list));
  }

  /**
   * Changes the actions that the thresholds chose, and notes which rules held. A rule whose counter
   * the batch does not bring is skipped: a count that is still short could make it hold wrongly.
   */
  apply(batch: Scored, { actions, rules }: PolicyResult): RuleFailure[] {
    if (this.rules.length === 0) return [];
    const columns = new RuleColumns(batch, this.sources);
    const all = batch.transactions.ids.map((_, row) => row);
    const failures = new Map<string, RuleFailure>();
    for (const rule of this.rules) {
      if (rule.needs.some((name) => !batch.counters?.[name])) continue;
      const onError = (error: unknown): void => {
        // The message may quote a value of the payment.
        const { code = 'error' } = error as { code?: string };
        const payments = (failures.get(rule.name)?.payments ?? 0) + 1;
        failures.set(rule.name, { rule: rule.name, payments, cause: code.replaceAll('_', ' ') });
      };
      for (const row of rule.condition.select(columns, all, onError)) {
        const held = rules.get(row);
        if (held) held.push(rule);
        else rules.set(row, [rule]);
      }
    }
    for (const [row, held] of rules) {
      const action = held.find(({ shadow }) => !shadow)?.action;
      // A review rule adds to what the score decided, and never softens a block.
      if (action === undefined || (action === 'review' && ACTIONS[actions[row]!] === 'block'))
        continue;
      actions[row] = ACTIONS.indexOf(action);
    }
    return [...failures.values()];
  }

  private matcher(list: string, byStart: boolean): Matcher {
    const set = this.fileLists.get(list);
    const inEntries = this.lists?.matcher(list, byStart);
    if (!set) return inEntries ?? (() => false);
    const inFile: Matcher = byStart
      ? (text) => set.hasStartOf(text, 0)
      : (text) => set.has(text, 0);
    return inEntries ? (text) => inFile(text) || inEntries(text) : inFile;
  }
}
