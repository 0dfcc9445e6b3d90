import { Gauge, type Registry } from 'prom-client';
import type { Decisions } from '../domain/decision.js';
import { FeatureEngine } from '../features/feature-engine.js';
import type { Bundle } from '../models/bundle.js';
import { DriftWindow } from '../models/drift.js';
import { scrapedGauge } from './prometheus.js';

/** Of a backlog's large batch, about so many rows are binned. It may hold a whole day. */
const BINNED_ROWS = 1250;

function budgetOf({ model: { threshold, evaluation, detector } }: Bundle): number {
  const byScore =
    threshold.goal.kind === 'alertRate' ? threshold.goal.rate : evaluation.validation.alertRate;
  return byScore + (detector?.threshold?.alertRate ?? 0);
}

/** How far a worker's recent traffic is from what its model was trained on. */
export class DriftMetrics {
  private watched: { bundle: Bundle; names: string[]; window: DriftWindow } | null = null;

  constructor(registry: Registry) {
    const features: Gauge<'feature'> = new Gauge({
      name: 'fraudline_feature_psi',
      help: "Each feature's population stability index: the last day against the bundle's reference.",
      labelNames: ['feature'],
      registers: [registry],
      collect: () => {
        features.reset();
        const { names, window } = this.watched ?? {};
        window
          ?.measure()
          ?.features.forEach((psi, at) => features.set({ feature: names![at] }, psi));
      },
    });
    scrapedGauge(
      registry,
      'fraudline_score_psi',
      "The score's population stability index: the last day against the bundle's reference.",
      () => this.watched?.window.measure()?.score,
    );
    scrapedGauge(
      registry,
      'fraudline_alert_rate',
      "The share of the last day's transactions that raised an alert.",
      () => this.watched?.window.measure()?.alertRate,
    );
    scrapedGauge(
      registry,
      'fraudline_alert_budget',
      "The alert rate that the model's threshold aimed for, or else gave on its validation rows.",
      () => (this.watched ? budgetOf(this.watched.bundle) : undefined),
    );
  }

  /** Another bundle has another reference, so the window starts afresh. */
  useBundle(bundle: Bundle | null): void {
    if (bundle?.id === this.watched?.bundle.id) return;
    this.watched = bundle && {
      bundle,
      names: new FeatureEngine(bundle.plan).columns.map(({ name }) => name),
      window: new DriftWindow(bundle.model),
    };
  }

  record({ model, transactions, features, scores, alerts }: Decisions): void {
    // A batch that was decided before a swap may commit after it.
    if (model !== this.watched?.bundle.id) return;
    const { window } = this.watched;
    const { rows, width, values } = features;
    const oneIn = Math.ceil(rows / BINNED_ROWS);
    // Newest first: of a backlog's batch, the hours that would not stay are then never binned.
    for (let row = rows - 1; row >= 0; row--) {
      window.add(transactions.times[row]!, scores[row]!, alerts[row]!, values, row * width, oneIn);
    }
  }
}
