import { combineLatest, concatMap, startWith, type Subscription } from 'rxjs';
import { fieldsForBundle } from '../config/bundle-fields.js';
import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { millis } from '../domain/duration.js';
import { idHasher } from '../domain/pseudonymize.js';
import { Engine, untrained } from '../engine/engine.js';
import type { Bundle } from '../models/bundle.js';
import { EngineLoader } from '../registry/engine-loader.js';
import { ListFeed } from '../registry/list-feed.js';
import { ModelRegistry, type ControlState } from '../registry/model-registry.js';
import type { WorkerMetrics } from '../server/metrics.js';
import { warningTo, withBackOff } from '../topics/back-off.js';
import type { TopicClient } from '../topics/topic-client.js';
import type { Deployment } from '../worker/context.js';
import type { Worker } from '../worker/worker.js';
import { codecFor } from './codec.js';

/** With no bundle, the config says which features to record until there is one. */
export function startingEngine(bundle: Bundle | null, settings: Settings): Engine {
  return new Engine(bundle ?? untrained(settings));
}

export function deploymentOf(engine: Engine, settings: Settings): Deployment {
  const { plan } = engine.features;
  const lookback = Math.max(
    ...[engine, ...engine.counters].map(({ features }) => features.lookback),
  );
  return {
    engine,
    codec: codecFor(settings, fieldsForBundle(engine.fields, settings.fields), plan.timeZone),
    retention: lookback + millis(plan.labelDelay) + millis(settings.retrain.span),
  };
}

/** Keeps a worker on the models and rules that the registry names, and on the lists' entries. */
export class Deployer {
  readonly listFeed: ListFeed;
  private readonly warned = new Set<string>();
  private readonly registry: ModelRegistry;
  private readonly loader: EngineLoader;

  constructor(
    private readonly client: TopicClient,
    private readonly settings: Settings,
    private readonly metrics: WorkerMetrics,
  ) {
    this.registry = new ModelRegistry(client);
    this.listFeed = new ListFeed(client, idHasher(entityKey(settings.security)));
    this.loader = new EngineLoader(
      (engine) => void deploymentOf(engine, settings),
      (what, { code, message }) => {
        client.logger.error({ what, code }, `Refused, and going on without it: ${message}`);
        metrics.recordRefusal(what);
      },
    );
  }

  /** The starting engine's bundle goes live only while the registry has no live model. */
  async first(starting: Engine): Promise<Deployment> {
    const { registry, client } = this;
    const { bundle } = starting;
    await registry.ensureTopic();
    const control = await registry.read();
    if (bundle.model && control.live === null) {
      await registry.push(bundle, { origin: 'first' });
      await registry.promote(bundle.id, 'Given to a worker as its first model.');
    } else if (bundle.model && control.live !== bundle.id) {
      const advice = 'To replace it, run `fraudline models push DIR --live`.';
      client.logger.info(
        { live: control.live },
        `Using the model registry's live model, not --bundle. ${advice}`,
      );
    }
    await this.listFeed.open();
    const fallback = starting.with({
      lists: this.listFeed.lists,
      configured: this.settings.fields,
    });
    return this.announce(await this.loader.first(control, fallback));
  }

  follow(worker: Worker, signal: AbortSignal): Subscription {
    const apply = async (control: ControlState): Promise<void> => {
      const engine = await this.loader.next(control, worker.context.engine);
      if (engine !== worker.context.engine && !signal.aborted) worker.deploy(this.announce(engine));
    };
    const warn = warningTo(this.client.logger);
    this.listFeed.follow(signal).catch(worker.fail);
    return combineLatest([this.registry.watch(), this.listFeed.builtInAdded$.pipe(startWith(null))])
      .pipe(concatMap(([control]) => withBackOff(() => apply(control), signal, warn)))
      .subscribe({ error: worker.fail });
  }

  private announce(engine: Engine): Deployment {
    const { bundle, shadow, ruleSet } = engine;
    const message = bundle.model
      ? 'Using a model'
      : 'There is no model yet: recording history only';
    this.client.logger.info(
      {
        model: bundle.id,
        shadow: shadow?.id,
        rules: ruleSet?.rules.length,
        ruleSet: ruleSet?.file.version,
      },
      message,
    );
    const unused = engine.builtInLists.filter(
      (list) => !ruleSet?.rules.some(({ name }) => name === list),
    );
    for (const warning of [
      ...(ruleSet?.problems ?? []).map((problem) => `Running as it was stored: ${problem.message}`),
      ...unused.map(
        (list) => `${list} decides nothing: name its field under \`fields\` in the rules.`,
      ),
    ]) {
      if (!this.warned.has(warning)) this.client.logger.warn({ what: 'rules' }, warning);
      this.warned.add(warning);
    }
    this.metrics.useEngine(engine);
    return deploymentOf(engine, this.settings);
  }
}
