// `npm run dashboard` writes dashboards/fraudline.json from this.
import {
  DashboardBuilder,
  DashboardCursorSync,
  DatasourceVariableBuilder,
  RowBuilder,
  type Dashboard,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { chart, figure, heatmap, stackedChart, timeline } from './panels.js';

function rate(counter: string, by?: string): string {
  return `sum${by ? ` by (${by}) ` : ''}(rate(fraudline_${counter}[$__rate_interval]))`;
}

function lastHour(counter: string, by?: string): string {
  return `sum${by ? ` by (${by}) ` : ''}(increase(fraudline_${counter}[1h]))`;
}

function latency(quantile: number): string {
  return `histogram_quantile(${quantile}, ${rate('latency_seconds_bucket', 'le')})`;
}

const alertRate = `${rate('alerts_total')} / ${rate('events_total')}`;
const modelAge =
  'max(fraudline_latest_event_timestamp_seconds) - min(fraudline_model_trained_through_timestamp_seconds)';

const rows = {
  Now: [
    figure('Transactions a second', 'short', rate('events_total')),
    figure('Alert rate', 'percentunit', alertRate),
    figure('Lag', 'short', 'sum(fraudline_consumer_lag)'),
    figure('Latency, p99', 's', latency(0.99)),
    figure('Model age', 's', modelAge).description(
      'From the last transaction that the live model learned from to the latest one scored.',
    ),
    figure('Workers', 'short', 'sum(up{job="fraudline-worker"})'),
  ],
  Traffic: [
    stackedChart('Transactions by action', 'cps', {
      '{{action}}': rate('actions_total', 'action'),
    }),
    chart('Lag by partition', 'short', {
      '{{partition}}': 'max by (partition) (fraudline_consumer_lag)',
    }),
    chart('Latency', 's', { p50: latency(0.5), p99: latency(0.99) }).description(
      "From a record's Kafka timestamp to the commit of its decision.",
    ),
  ],
  Scores: [
    chart('Alert rate against its budget', 'percentunit', {
      now: alertRate,
      'last day': 'avg(fraudline_alert_rate)',
      budget: 'max(fraudline_alert_budget)',
    }),
    heatmap('Score distribution', rate('score_bucket', 'le')),
    chart('Live precision and recall', 'percentunit', {
      precision: 'max(fraudline_live_precision)',
      recall: 'max(fraudline_live_recall)',
    })
      .max(1)
      .description('Of the alerts really raised, in the newest period whose labels have arrived.'),
  ],
  Drift: [
    chart('Drift', 'none', {
      score: 'avg(fraudline_score_psi)',
      '{{feature}}': 'topk(5, avg by (feature) (fraudline_feature_psi))',
    }).description('The PSI of the score and of the five features that moved most. 0.25 is much.'),
    stackedChart('Time-of-day buckets', 'cps', {
      'bucket {{bucket}}': rate('bucket_events_total', 'bucket'),
    }).description('Over a whole day, each bucket should hold about a quarter.'),
    chart('Bucket edges', 'dthms', {
      'edge {{edge}}': 'avg by (edge) (fraudline_bucket_edge_seconds)',
    }).description("The quartiles of the day's traffic, in local time."),
  ],
  Models: [
    timeline('Model versions', {
      '{{model}} ({{role}})': 'count by (model, role) (fraudline_model_info)',
    }).description('How many workers use each.'),
    stackedChart('Retraining attempts in the last hour', 'short', {
      '{{outcome}}': lastHour('retrain_attempts_total', 'outcome'),
    }),
    chart('Retraining times', 's', {
      'mean attempt':
        'sum(fraudline_retrain_duration_seconds_sum) / sum(fraudline_retrain_duration_seconds_count)',
      'since the last candidate': 'time() - max(fraudline_retrain_last_success_timestamp_seconds)',
    }),
  ],
  Trouble: [
    stackedChart('Dead letters', 'cps', { '{{code}}': rate('dead_letters_total', 'code') }),
    chart('Labels and odd records', 'cps', {
      'labels {{outcome}}': rate('labels_total', 'outcome'),
      repeats: rate('repeats_total'),
      late: rate('late_events_total'),
      'split cards': rate('split_entities_total'),
    }),
    chart('Interruptions and refusals in the last hour', 'short', {
      '{{code}}': lastHour('interruptions_total', 'code'),
      'refused {{what}}': lastHour('refusals_total', 'what'),
    }),
  ],
};

export function buildDashboard(): Dashboard {
  const builder = new DashboardBuilder('Fraudline')
    .uid('fraudline')
    .readonly()
    .refresh('10s')
    .time({ from: 'now-1h', to: 'now' })
    .tooltip(DashboardCursorSync.Crosshair)
    .withVariable(new DatasourceVariableBuilder('datasource').label('Source').type('prometheus'));
  for (const [title, panels] of Object.entries(rows)) {
    builder.withRow(new RowBuilder(title));
    for (const panel of panels) builder.withPanel(panel);
  }
  const dashboard = builder.build();
  dashboard.panels?.forEach((panel, index) => (panel.id = index + 1));
  return dashboard;
}
