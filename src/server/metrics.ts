import { Counter, Gauge } from 'prom-client';
import type { RejectionCode } from '../domain/dead-letter.js';
import { ACTIONS, type Action } from '../domain/decision.js';
import { SECOND } from '../domain/duration.js';
import { alertedRows } from '../engine/alerts.js';
import type { Engine } from '../engine/engine.js';
import type { Committed, WorkerEvent } from '../worker/events.js';
import { isPlausibleTimestamp } from '../worker/future-times.js';
import type { Refusable } from '../registry/engine-loader.js';
import { BatchHistogram } from './batch-histogram.js';
import { DriftMetrics } from './drift-metrics.js';
import { inputMetrics } from './input-metrics.js';
import { processRegistry } from './prometheus.js';
import { ServerMetrics } from './server-metrics.js';
import { TimeMetrics } from './time-metrics.js';

const SCORE_BUCKETS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99];
const LATENCY_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300];

/** `increase` cannot see the step that creates a series, so each label value is there from the start. */
function startAtZero<Value extends string>(
  counter: Counter,
  label: string,
  values: Record<Value, 0>,
): void {
  for (const value of Object.keys(values)) counter.inc({ [label]: value }, 0);
}

/** What a worker tells Prometheus. No label holds a value from a transaction. */
export class WorkerMetrics {
  readonly registry = processRegistry();
  readonly servers = new ServerMetrics(this.registry);
  readonly input = inputMetrics(this.registry);
  private readonly registers = [this.registry];

  private readonly events = new Counter({
    name: 'fraudline_events_total',
    help: 'Transactions decided and committed.',
    registers: this.registers,
  });
  private readonly alerts = new Counter({
    name: 'fraudline_alerts_total',
    help: 'Alerts committed.',
    registers: this.registers,
  });
  private readonly deadLetters = new Counter({
    name: 'fraudline_dead_letters_total',
    help: 'Records set aside as dead letters, by reason.',
    labelNames: ['code'],
    registers: this.registers,
  });
  private readonly repeats = new Counter({
    name: 'fraudline_repeats_total',
    help: 'Transactions dropped because their id had just been seen.',
    registers: this.registers,
  });
  private readonly late = new Counter({
    name: 'fraudline_late_events_total',
    help: "Transactions behind their partition's latest by more than the allowed lateness.",
    registers: this.registers,
  });
  private readonly split = new Counter({
    name: 'fraudline_split_entities_total',
    help: 'Times that a card was found to have payments on another partition too.',
    registers: this.registers,
  });
  /** Asked at each scrape. */
  waitingLabels = (): number => 0;
  private readonly waiting: Gauge = new Gauge({
    name: 'fraudline_labels_waiting',
    help: 'Labels that have matched no payment yet. Every worker counts the same ones.',
    registers: this.registers,
    collect: () => this.waiting.set(this.waitingLabels()),
  });
  private readonly labels = new Counter({
    name: 'fraudline_labels_total',
    help: 'Labels read, and labels skipped because they could not be decoded.',
    labelNames: ['outcome'],
    registers: this.registers,
  });
  private readonly actions = new Counter({
    name: 'fraudline_actions_total',
    help: 'Transactions by their action. A cooldown can make these more than the alerts.',
    labelNames: ['action'],
    registers: this.registers,
  });
  private readonly ruleHits = new Counter({
    name: 'fraudline_rule_hits_total',
    help: 'Transactions on which each rule held, in shadow too.',
    labelNames: ['rule'],
    registers: this.registers,
  });
  private readonly ruleErrors = new Counter({
    name: 'fraudline_rule_errors_total',
    help: 'Transactions on which each rule failed, and so did not hold.',
    labelNames: ['rule'],
    registers: this.registers,
  });
  private readonly rulesVersion = new Gauge({
    name: 'fraudline_rules_version',
    help: 'The version of the rules in use, or 0 with none.',
    registers: this.registers,
  });
  private readonly counterFilling = new Gauge({
    name: 'fraudline_counter_filling',
    help: "1 while a rule set's counter is being filled from history, and its rules are skipped.",
    labelNames: ['counter'],
    registers: this.registers,
  });
  private readonly refusals = new Counter({
    name: 'fraudline_refusals_total',
    help: 'Models and rules in the model registry that this worker could not use.',
    labelNames: ['what'],
    registers: this.registers,
  });
  private readonly interruptions = new Counter({
    name: 'fraudline_interruptions_total',
    help: 'Times that work on a partition stopped and began again, by cause.',
    labelNames: ['code'],
    registers: this.registers,
  });
  private readonly score = new BatchHistogram({
    name: 'fraudline_score',
    help: 'The probability of fraud given to each transaction.',
    buckets: SCORE_BUCKETS,
    registers: this.registers,
  });
  private readonly latency = new BatchHistogram({
    name: 'fraudline_latency_seconds',
    help: "Time from a record's timestamp to the commit of its decision.",
    buckets: LATENCY_BUCKETS,
    registers: this.registers,
  });
  private readonly lag = new Gauge({
    name: 'fraudline_consumer_lag',
    help: 'Offsets between the last commit and the end of each owned partition.',
    labelNames: ['partition'],
    registers: this.registers,
  });
  private readonly model = new Gauge({
    name: 'fraudline_model_info',
    help: 'Always 1. The labels name the live model, and the shadow if there is one.',
    labelNames: ['model', 'role'],
    registers: this.registers,
  });
  private readonly drift = new DriftMetrics(this.registry);
  private readonly time = new TimeMetrics(this.registry);

  constructor() {
    startAtZero<RejectionCode>(this.deadLetters, 'code', {
      EMPTY_RECORD: 0,
      UNKNOWN_FRAMING: 0,
      UNKNOWN_SCHEMA: 0,
      INCOMPATIBLE_SCHEMA: 0,
      MALFORMED: 0,
      OVER_LIMIT: 0,
      MISSING_FIELD: 0,
      BAD_VALUE: 0,
      FUTURE_TIME: 0,
    });
    startAtZero<Refusable>(this.refusals, 'what', { model: 0, rules: 0 });
    startAtZero<Action>(this.actions, 'action', { allow: 0, review: 0, block: 0 });
    startAtZero(this.labels, 'outcome', { read: 0, skipped: 0 });
    startAtZero(this.interruptions, 'code', { UNAVAILABLE: 0, FENCED: 0, STATE_LOST: 0 });
  }

  useEngine({ bundle, shadow, ruleSet }: Engine): void {
    this.model.reset();
    this.model.set({ model: bundle.id, role: 'live' }, 1);
    if (shadow) this.model.set({ model: shadow.id, role: 'shadow' }, 1);
    this.drift.useBundle(bundle.model && bundle);
    this.time.useBundle(bundle);
    this.rulesVersion.set(ruleSet?.file.version ?? 0);
    for (const { name } of ruleSet?.rules ?? []) {
      for (const counter of [this.ruleHits, this.ruleErrors]) counter.inc({ rule: name }, 0);
    }
  }

  recordRefusal(what: Refusable): void {
    this.refusals.inc({ what });
  }

  record(event: WorkerEvent): void {
    if (event.type === 'counters') {
      this.counterFilling.reset();
      for (const counter of event.full) this.counterFilling.set({ counter }, 0);
      for (const counter of event.filling) this.counterFilling.set({ counter }, 1);
      return;
    }
    if (event.type === 'labels') {
      this.labels.inc({ outcome: 'read' }, event.labels);
      this.labels.inc({ outcome: 'skipped' }, event.rejected.length);
      return;
    }
    if (event.type === 'committed') return this.recordBatch(event);
    const { partition } = event;
    if (event.type === 'lag') this.lag.set({ partition }, event.records);
    if (event.type === 'interrupted') this.interruptions.inc({ code: event.code });
    if (event.type === 'released') this.lag.remove({ partition });
  }

  private recordBatch(batch: Committed): void {
    const { decisions, timestamps, rejected, repeats, late, split } = batch;
    this.drift.record(decisions);
    this.time.record(batch);
    const tallies = this.recordRows(decisions.actions, decisions.scores, timestamps);
    ACTIONS.forEach((action, index) => this.actions.inc({ action }, tallies[index]));
    for (const held of decisions.rules.values()) {
      for (const { name } of held) this.ruleHits.inc({ rule: name });
    }
    for (const { rule, payments } of decisions.ruleFailures ?? [])
      this.ruleErrors.inc({ rule }, payments);
    this.late.inc(late);
    this.split.inc(split);
    this.events.inc(timestamps.length);
    this.alerts.inc(alertedRows(decisions).length);
    this.repeats.inc(repeats);
    for (const { code } of rejected) this.deadLetters.inc({ code });
  }

  /** Returns how many had each action. The loop stands apart, so that V8 compiles no more than it. */
  private recordRows(
    actions: Uint8Array,
    scores: Float32Array,
    timestamps: Float64Array,
  ): Int32Array {
    const tallies = new Int32Array(ACTIONS.length);
    const now = Date.now();
    for (let row = 0; row < timestamps.length; row++) {
      tallies[actions[row]!]! += 1;
      this.score.add(scores[row]!);
      const timestamp = timestamps[row]!;
      if (isPlausibleTimestamp(timestamp, now))
        this.latency.add(Math.max(0, now - timestamp) / SECOND);
    }
    return tallies;
  }
}
