import {
  ACTIONS,
  type Action,
  type Rule,
  type Scored,
  type PolicyResult,
} from '../../domain/decision.js';
import { millis } from '../../domain/duration.js';
import type { FraudlineError } from '../../domain/errors.js';
import { namesRead } from '../reasons/rule-reasons.js';
import { Conditions, type Condition, type Variables, type RuleInputs } from './conditions.js';
import type { RuleFile } from './rule-file.js';

interface CompiledRule extends Rule {
  readonly holds: Condition;
}

/** Among rules. Lists come before them all, and the model's alert after. */
const PRECEDENCE: Action[] = ['block', 'allow', 'review'];

function refuse(error: FraudlineError): never {
  throw error;
}

/** Lists and rules, checked against what a model's transactions and features offer. */
export class RuleSet {
  /** In order of precedence: the first that holds, and is not in shadow, decides. */
  readonly rules: CompiledRule[];
  readonly cooldown: number;
  private readonly conditions: Conditions;

  /** A rule that cannot work fails the whole set, unless `onBroken` lets it be left out. */
  constructor(
    readonly file: RuleFile,
    vocabulary: RuleInputs,
    onBroken: (error: FraudlineError) => void = refuse,
  ) {
    this.cooldown = file.cooldown === undefined ? 0 : millis(file.cooldown);
    this.conditions = new Conditions(vocabulary, file.lists);
    const { entities, categories } = vocabulary.fields;
    const textFields = Object.keys({ ...entities, ...categories });

    const listRules = (['block', 'allow'] as const).flatMap((action) =>
      Object.entries(file[action]).flatMap(([field, items]) => {
        if (textFields.includes(field)) return listRule(action, field, new Set(items));
        const choices = textFields.join(', ') || 'none';
        onBroken(
          file.fault([action, field], `"${field}" is not an entity or a category (${choices})`),
        );
        return [];
      }),
    );
    const written = file.rules.flatMap(({ name, when, action, shadow }, index) => {
      const holds = this.conditions.compile(when);
      if (typeof holds !== 'string') return { name, action, shadow, holds, reads: namesRead(when) };
      onBroken(file.fault(['rules', index, 'when'], `rule ${name}: ${holds}`));
      return [];
    });
    written.sort((a, b) => PRECEDENCE.indexOf(a.action) - PRECEDENCE.indexOf(b.action));
    this.rules = [...listRules, ...written];
  }

  /** Changes the actions that the model chose, and notes which rules held. */
  apply(batch: Scored, { actions, rules }: PolicyResult): void {
    if (this.rules.length === 0) return;
    const view = this.conditions.viewerOf(batch);
    for (let row = 0; row < actions.length; row++) {
      const variables = view(row);
      const held = this.rules.filter(({ holds }) => holds(variables));
      if (held.length === 0) continue;
      rules.set(row, held);
      const deciding = held.find(({ shadow }) => !shadow);
      if (deciding) actions[row] = ACTIONS.indexOf(deciding.action);
    }
  }
}

function listRule(action: Action, field: string, items: Set<unknown>): CompiledRule {
  const holds = ({ tx }: Variables): boolean => items.has((tx as Variables)[field]);
  return { name: `${action}:${field}`, action, shadow: false, holds, reads: [`tx.${field}`] };
}
