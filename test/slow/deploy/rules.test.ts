import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { alertRules, root } from '../../deploy/files.js';
import { describeUnless } from '../../support/conditions.js';
import { scratchFolder } from '../../support/scratch.js';
import { promtool, rulesFile, whyNoPrometheus } from './prometheus.js';

const DAY = 86_400;
const [WORKER, RETRAINER] = ['up{job="fraudline-worker"}', 'up{job="fraudline-retrainer"}'];
const LIVE = 'fraudline_model_info{role="live",model="0123456789ab"}';

/** `A+BxN` is promtool's way to write A, and then N steps of B. A step is a minute. */
const flat = (value: number) => `${value}+0x1500`;
const rising = (step: number) => `0+${step}x1500`;
const once = '0+0x9 1+0x1490';

const healthy = {
  [WORKER]: flat(1),
  [RETRAINER]: flat(1),
  [LIVE]: flat(1),
  fraudline_events_total: rising(1000),
  fraudline_alerts_total: rising(20),
  fraudline_alert_budget: flat(0.01),
  'fraudline_consumer_lag{partition="0"}': '50000+0x5 40+0x1494',
  'fraudline_interruptions_total{code="FENCED"}': once,
  'fraudline_dead_letters_total{code="MALFORMED"}': flat(0),
  'fraudline_refusals_total{what="model"}': flat(0),
  'fraudline_feature_psi{feature="amount"}': '3+0x1300 0.02+0x199',
  fraudline_score_psi: flat(0.02),
  fraudline_latest_event_timestamp_seconds: flat(100 * DAY),
  fraudline_model_trained_through_timestamp_seconds: flat(80 * DAY),
  'fraudline_retrain_attempts_total{outcome="failed"}': flat(0),
  'fraudline_retrain_attempts_total{outcome="rejected"}': once,
};

type Series = Record<string, string | null>;

/** What differs from health (null: the series is gone), and the minute by which it alone fires. */
const faults: [alert: string, minute: number, change: Series][] = [
  ['WorkerDown', 6, { [WORKER]: flat(0) }],
  ['WorkerDown', 6, { [WORKER]: null }],
  [
    'Silence',
    26,
    {
      'fraudline_consumer_lag{partition="0"}': flat(0),
      fraudline_events_total: '0+9x9 81+0x99',
      fraudline_alerts_total: flat(0),
    },
  ],
  ['Lag', 11, { 'fraudline_consumer_lag{partition="0"}': flat(50_000) }],
  ['Interruptions', 17, { 'fraudline_interruptions_total{code="FENCED"}': rising(3) }],
  ['DeadLetters', 21, { 'fraudline_dead_letters_total{code="MALFORMED"}': '0+0x19 1+0x99' }],
  ['DeadLetters', 1, { 'fraudline_dead_letters_total{code="MALFORMED"}': flat(1) }],
  ['Input', 6, { 'fraudline_input_problem{problem="absent-field",field="card"}': flat(1) }],
  ['ChangedRepeats', 3, { fraudline_changed_repeats_total: rising(1) }],
  ['Loss', 21, { 'fraudline_losses_total{cause="deleted"}': '0+0x19 5000+0x99' }],
  ['Loss', 1, { 'fraudline_losses_total{cause="history"}': flat(9) }],
  ['Throttled', 18, { fraudline_throttled_seconds_total: rising(30) }],
  [
    'Stuck',
    8,
    {
      fraudline_events_total: flat(9),
      fraudline_alerts_total: flat(0),
      'fraudline_consumer_lag{partition="0"}': rising(5),
    },
  ],
  ['Setup', 11, { fraudline_setup_problems: flat(1) }],
  ['AlertFlood', 12, { fraudline_alerts_total: rising(100) }],
  ['NoModel', 61, { [LIVE]: null, 'fraudline_model_info{role="live",model="none"}': flat(1) }],
  ['Refusal', 71, { 'fraudline_refusals_total{what="model"}': '0+0x69 1+0x99' }],
  ['Refusal', 1, { 'fraudline_refusals_total{what="rules"}': flat(1) }],
  ['Drift', 1441, { 'fraudline_feature_psi{feature="amount"}': flat(0.4) }],
  ['Drift', 1441, { fraudline_score_psi: flat(0.4) }],
  ['StaleModel', 61, { fraudline_model_trained_through_timestamp_seconds: flat(30 * DAY) }],
  ['RetrainerDown', 31, { [RETRAINER]: flat(0) }],
  ['RetrainingFailed', 11, { 'fraudline_retrain_attempts_total{outcome="failed"}': once }],
];

/** Has promtool check that these alerts, and no others, have fired by the minute. */
function expectFired(alerts: string[], minute: number, input: Series) {
  const fired = `group by (alertname) (max_over_time(ALERTS{alertstate="firing"}[2d]))`;
  const samples = alerts.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 }));
  expectSamples(fired, samples, minute, input);
}

function expectSamples(expr: string, samples: object[], minute: number, input: Series) {
  const test = {
    interval: '1m',
    input_series: Object.entries(input).flatMap(([series, values]) =>
      values === null ? [] : { series, values },
    ),
    promql_expr_test: [{ expr, eval_time: `${minute}m`, exp_samples: samples }],
  };
  const file = join(scratchFolder(), 'test.yml');
  writeFileSync(file, JSON.stringify({ rule_files: [rulesFile], tests: [test] }));
  const { status, output } = promtool(['test', 'rules', file]);
  expect([status, output]).toEqual([0, expect.stringContaining('SUCCESS')]);
}

describeUnless(whyNoPrometheus, 'the alert rules', () => {
  it('load, with the config that the compose file uses', () => {
    const config = join(root, 'deploy/prometheus/prometheus.yml');
    const { status, output } = promtool(['check', 'config', config]);
    expect([status, output]).toEqual([0, expect.stringContaining(`${alertRules.length} rules`)]);
  });

  it('stay quiet through a healthy day with a burst, a rebalance and a young drift window', () => {
    expectFired([], 1450, healthy);
  });

  it.each(faults)('fire %s alone by minute %i', (alert, minute, change) => {
    expectFired([`Fraudline${alert}`], minute, { ...healthy, ...change });
  });

  it.each([
    ['DeadLetters', 'fraudline_dead_letters_total{code="MALFORMED"}'],
    ['Refusal', 'fraudline_refusals_total{what="model"}'],
  ])('do not revive an old %s after a failed scrape', (alert, series) => {
    const expr = `max_over_time(ALERTS{alertname="Fraudline${alert}"}[100m])`;
    expectSamples(expr, [], 200, { [series]: '7x120 stale 7x90' });
  });

  it('each have a fault above', () => {
    const tested = new Set(faults.map(([alert]) => `Fraudline${alert}`));
    expect([...tested]).toEqual(alertRules.map(({ alert }) => alert));
  });
});
