import {
  ACTIONS,
  type Action,
  type Decisions,
  type Rule,
  type Scored,
} from '../domain/decision.js';
import { keyEntity } from '../domain/fields.js';
import { FRAUD, UNKNOWN } from '../domain/label.js';
import { LocalState } from '../features/state/local-state.js';
import { actionsByScore } from '../policy/threshold.js';
import type { Engine } from './engine.js';
import { LocalCounters } from './local-counters.js';

export interface Hits {
  hits: number;
  frauds: number;
}

/** Some payments. Amounts are summed as they are, in whatever currency. */
export interface Tally {
  payments: number;
  frauds: number;
  /** With no outcome yet, or stopped and never labelled. */
  unlabelled: number;
  amount: number;
  fraudAmount: number;
}

export interface PolicyTotals {
  readonly actions: Record<Action, Tally>;
  /** Review alerts, after the cooldown. */
  reviewAlerts: number;
}

export interface RuleTrial {
  readonly rows: number;
  readonly frauds: number;
  readonly firstTime: number | null;
  readonly lastTime: number | null;
  readonly rules: (Hits & {
    name: string;
    action: Action;
    shadow: boolean;
    errors: number;
    error?: string;
  })[];
  /** Rows on which a review or block rule held, outside shadow. */
  readonly anyRule: Hits;
  /** Rows whose score reached a threshold. Null with no model. */
  readonly model: Hits | null;
  /** What would be written, after precedence and the cooldown. */
  readonly alerts: Hits;
  /** Where `rule` decided, although `overridden`, a rule or the `model`, asked for another action. */
  readonly overrides: (Hits & { rule: string; overridden: string })[];
  readonly candidate: PolicyTotals;
  /** The live rules on the same payments, if they were given. */
  readonly live: PolicyTotals | null;
  readonly changes: (Tally & { from: Action; to: Action })[];
}

/** Payments with their features and scores. Counters that it brings are used as they are. */
export interface TrialBatch extends Scored {
  readonly labels: Int8Array;
}

export type TrialRow = [id: string, action: Action, rules: string, liveAction: Action | null];

const noHits = (): Hits => ({ hits: 0, frauds: 0 });
const noTally = (): Tally => ({ payments: 0, frauds: 0, unlabelled: 0, amount: 0, fraudAmount: 0 });

function addTo(tally: Tally, { labels, transactions }: TrialBatch, row: number): void {
  const isFraud = labels[row] === FRAUD;
  tally.payments += 1;
  tally.frauds += Number(isFraud);
  tally.unlabelled += Number(labels[row] === UNKNOWN);
  tally.amount += transactions.amounts[row]!;
  if (isFraud) tally.fraudAmount += transactions.amounts[row]!;
}

function entryOf<Value>(map: Map<string, Value>, key: string, make: () => Value): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

/** One rule set, with counters and cooldowns of its own. */
class Policy {
  readonly totals: PolicyTotals = {
    actions: { allow: noTally(), review: noTally(), block: noTally() },
    reviewAlerts: 0,
  };
  private readonly counters: LocalCounters;
  private readonly cards: LocalState;

  constructor(readonly engine: Engine) {
    this.counters = new LocalCounters(engine.counters);
    this.cards = new LocalState([keyEntity(engine.bundle.plan.fields) ?? []].flat());
  }

  decide(batch: TrialBatch, counted: number[]): Decisions {
    const { transactions } = batch;
    const counters = { ...this.counters.compute(transactions), ...batch.counters };
    const decisions = this.engine.judge(
      { ...batch, counters },
      this.cards.load(transactions).entities,
    );
    for (const row of counted) {
      const action = ACTIONS[decisions.actions[row]!]!;
      addTo(this.totals.actions[action], batch, row);
      if (action === 'review') this.totals.reviewAlerts += decisions.alerts[row]!;
    }
    return decisions;
  }
}

/** Counts what a rule set would do with some payments, and what that would change. */
export class Trial {
  private readonly candidate: Policy;
  private readonly live: Policy | null;
  private readonly rules: Map<string, RuleTrial['rules'][number]>;
  private readonly overrides = new Map<string, RuleTrial['overrides'][number]>();
  private readonly changes = new Map<string, RuleTrial['changes'][number]>();
  private readonly totals = { all: noHits(), anyRule: noHits(), model: noHits(), alerts: noHits() };
  private firstTime: number | null = null;
  private lastTime: number | null = null;

  constructor(
    candidate: Engine,
    live: Engine | null = null,
    /** Earlier payments only fill the counters. */
    private readonly since = -Infinity,
  ) {
    this.candidate = new Policy(candidate);
    this.live = live && new Policy(live);
    this.rules = new Map(
      (candidate.ruleSet?.rules ?? []).map(({ name, action, shadow }) => [
        name,
        { name, action, shadow, ...noHits(), errors: 0 },
      ]),
    );
  }

  get result(): RuleTrial {
    const { all, anyRule, model, alerts } = this.totals;
    const hasScores = this.candidate.engine.thresholds.review < Infinity || model.hits > 0;
    return {
      rows: all.hits,
      frauds: all.frauds,
      firstTime: this.firstTime,
      lastTime: this.lastTime,
      rules: [...this.rules.values()],
      anyRule,
      model: hasScores ? model : null,
      alerts,
      overrides: [...this.overrides.values()].sort((a, b) => b.hits - a.hits),
      candidate: this.candidate.totals,
      live: this.live?.totals ?? null,
      changes: [...this.changes.values()].sort((a, b) => b.payments - a.payments),
    };
  }

  add(batch: TrialBatch): TrialRow[] {
    const { ids, times } = batch.transactions;
    const counted = [...times.keys()].filter((row) => times[row]! >= this.since);
    const decisions = this.candidate.decide(batch, counted);
    const live = this.live?.decide(batch, counted);
    const byScore = actionsByScore(this.candidate.engine.thresholds, batch.scores);
    for (const { rule, payments, cause } of counted.length > 0
      ? (decisions.ruleFailures ?? [])
      : []) {
      const tally = this.rules.get(rule)!;
      tally.errors += payments;
      tally.error = cause;
    }
    return counted.map((row) => {
      const held = decisions.rules.get(row) ?? [];
      const to = ACTIONS[decisions.actions[row]!]!;
      const from = live ? ACTIONS[live.actions[row]!]! : null;
      const count = (tally: Hits): void => {
        tally.hits += 1;
        tally.frauds += Number(batch.labels[row] === FRAUD);
      };
      this.firstTime = Math.min(this.firstTime ?? Infinity, times[row]!);
      this.lastTime = Math.max(this.lastTime ?? -Infinity, times[row]!);
      count(this.totals.all);
      if (decisions.alerts[row]) count(this.totals.alerts);
      this.countRules(held, ACTIONS[byScore[row]!]!, to, count);
      if (from && from !== to) {
        addTo(
          entryOf(this.changes, from + to, () => ({ from, to, ...noTally() })),
          batch,
          row,
        );
      }
      return [
        ids[row]!,
        to,
        held.flatMap(({ name, shadow }) => (shadow ? [] : name)).join(' '),
        from,
      ];
    });
  }

  private countRules(
    held: Rule[],
    byScore: Action,
    action: Action,
    count: (tally: Hits) => void,
  ): void {
    for (const { name } of held) count(this.rules.get(name)!);
    const asking: Pick<Rule, 'name' | 'action'>[] = held.filter(({ shadow }) => !shadow);
    if (asking.some((rule) => rule.action !== 'allow')) count(this.totals.anyRule);
    if (byScore !== 'allow') {
      count(this.totals.model);
      asking.push({ name: 'model', action: byScore });
    }
    const rule = asking.find((each) => each.action === action)?.name ?? 'model';
    for (const { name: overridden } of asking.filter((each) => each.action !== action)) {
      count(
        entryOf(this.overrides, `${rule} ${overridden}`, () => ({ rule, overridden, ...noHits() })),
      );
    }
  }
}
