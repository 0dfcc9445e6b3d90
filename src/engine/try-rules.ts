import type { Dataset } from '../domain/dataset.js';
import type { Action } from '../domain/decision.js';
import { FRAUD } from '../domain/label.js';
import type { Progress } from '../domain/progress.js';
import { flagAlerts } from '../policy/threshold.js';
import type { Engine } from './engine.js';
import { replay } from './replay.js';

export interface Hits {
  hits: number;
  frauds: number;
}

export interface RuleTrial {
  readonly rows: number;
  readonly frauds: number;
  readonly rules: (Hits & { name: string; action: Action; shadow: boolean })[];
  /** Rows on which a review or block rule held, outside shadow. */
  readonly anyRule: Hits;
  /** Null with no model. */
  readonly model: Hits | null;
  /** What would be written, after precedence and the cooldown. */
  readonly alerts: Hits;
}

/** Replays a dataset, and counts what each rule and the model would have flagged. */
export async function tryRules(
  dataset: Dataset,
  engine: Engine,
  progress: Progress,
): Promise<RuleTrial> {
  const { model } = engine.bundle;
  const none = (): Hits => ({ hits: 0, frauds: 0 });
  const [all, anyRule, byModel, alerts] = [none(), none(), none(), none()];
  const declared = engine.ruleSet?.rules ?? [];
  const rules = new Map(
    declared.map(({ name, action, shadow }) => [name, { name, action, shadow, ...none() }]),
  );

  for await (const { transactions, state, labels } of replay(dataset, engine.features)) {
    const decisions = engine.decide(transactions, state);
    const flagged = model && flagAlerts(model, decisions);
    labels.forEach((label, row) => {
      const count = (tally: Hits): void => {
        tally.hits += 1;
        tally.frauds += Number(label === FRAUD);
      };
      const held = decisions.rules.get(row) ?? [];
      count(all);
      for (const { name } of held) count(rules.get(name)!);
      if (held.some(({ action, shadow }) => action !== 'allow' && !shadow)) count(anyRule);
      if (flagged?.[row]) count(byModel);
      if (decisions.alerts[row]) count(alerts);
    });
    progress('Trying the rules', all.hits, dataset.size);
  }
  const { hits: rows, frauds } = all;
  return { rows, frauds, rules: [...rules.values()], anyRule, model: model && byModel, alerts };
}
