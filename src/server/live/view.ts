import { ModelRegistry, type ControlState } from '../../registry/model-registry.js';
import type { Worker } from '../../worker/worker.js';
import { noModel, ofRetraining } from '../status/problems.js';
import { Activity } from './activity.js';
import { Health } from './health.js';
import { LatestAlerts } from './latest-alerts.js';
import { Polled } from './polled.js';

const REGISTRY_EVERY_MS = 3000;
const ALERTS_EVERY_MS = 900;
const HISTORY_SHOWN = 6;

function modelHistory({ versions, live, shadow, attempts }: ControlState): object {
  const aliasOf = (model: string): string | null =>
    model === live ? 'live' : model === shadow ? 'shadow' : null;
  return {
    versions: versions
      .toReversed()
      .filter(({ model }, index) => index < HISTORY_SHOWN || aliasOf(model) !== null)
      .map(({ number, model, pushedAt, origin, trainedThrough }) => {
        return { number, model, pushedAt, origin, trainedThrough, alias: aliasOf(model) };
      }),
    attempts: attempts
      .slice(-HISTORY_SHOWN)
      .toReversed()
      .map(({ at, trigger, outcome, reason }) => ({ at, trigger, outcome, reason })),
  };
}

/** Starts to follow the worker, and returns what gives the live page its data. */
export function liveView(worker: Worker): () => Promise<object> {
  const activity = new Activity();
  worker.events$.subscribe((event) => activity.record(event));

  const registry = new ModelRegistry(worker.context);
  const control = new Polled('Kafka', REGISTRY_EVERY_MS, () => registry.read());
  const latest = new LatestAlerts();
  const alerts = new Polled('Kafka', ALERTS_EVERY_MS, () => latest.read(worker.context));
  const health = new Health(worker);

  return async () => {
    await Promise.all([control.refresh(), alerts.refresh(), health.refresh()]);
    const { engine, group } = worker.context;
    const rules = (engine.ruleSet?.rules ?? []).map(({ name, action, shadow }) => {
      return { name, action, shadow, hits: activity.hits.get(name) ?? 0 };
    });
    return {
      group,
      now: Date.now(),
      startedAt: activity.startedAt,
      timeZone: engine.bundle.plan.timeZone,
      ready: worker.ready,
      problems: [
        ...health.problems,
        ...(engine.bundle.model ? [] : [noModel(rules.some(({ shadow }) => !shadow))]),
        ...ofRetraining(control.value?.attempts.at(-1)),
      ],
      model: engine.bundle.model && engine.bundle.id,
      totals: activity.totals,
      lag: health.lag,
      throughput: activity.throughput(),
      scores: activity.scores,
      alerts: alerts.value ?? [],
      alertsFailure: alerts.failure?.message ?? null,
      rules,
      models: control.value && modelHistory(control.value),
    };
  };
}
