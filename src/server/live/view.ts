import { pause } from '../../topics/back-off.js';
import { ModelRegistry, type ControlState } from '../../registry/model-registry.js';
import { Refresher } from '../../worker/lookup/refresher.js';
import type { Worker } from '../../worker/worker.js';
import { Activity } from './activity.js';

const REGISTRY_EVERY_MS = 3000;
/** The page is most wanted when Kafka is down, so it goes on with what was last read. */
const REGISTRY_TIMEOUT_MS = 500;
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
  let models: object | null = null;
  const freshModels = new Refresher(async () => {
    models = modelHistory(await registry.read());
  }, REGISTRY_EVERY_MS);

  return async () => {
    const reading = freshModels.ensure()?.catch(() => undefined);
    if (reading) await Promise.race([reading, pause(REGISTRY_TIMEOUT_MS)]);
    const { engine, group } = worker.context;
    return {
      group,
      ready: worker.ready,
      model: engine.bundle.model && engine.bundle.id,
      totals: activity.totals,
      lag: activity.lag,
      throughput: activity.throughput(),
      scores: activity.scores,
      alerts: activity.alerts(),
      models,
    };
  };
}
