import { checkSettings } from '../config/load-settings.js';
import type { Engine } from '../engine/engine.js';
import { EngineLoader } from '../registry/engine-loader.js';
import { ModelRegistry } from '../registry/model-registry.js';
import { DecisionReader } from '../server/decisions/decision-reader.js';
import { lookUpPayment, type PaymentDetails } from '../server/decisions/payment-lookup.js';
import { requireTopic } from '../topics/create-topics.js';
import { IdIndex } from '../topics/id-index/id-index.js';
import { openPlainClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';
import { startingEngine } from './deployer.js';
import { jsonInputOf } from './json-input.js';

/** A payment from history, with what was decided and why. Null if history does not hold the id. */
export async function show(
  id: string,
  options: Pick<CommonOptions, 'settings'> = {},
): Promise<PaymentDetails | null> {
  const settings = checkSettings(options.settings);
  return withClient(openPlainClient(settings), async (client) => {
    await requireTopic(client.log, client.topics.history);
    const registry = new ModelRegistry(client);
    const ignore = (): void => undefined;
    const loader = new EngineLoader(ignore, ignore);
    const live = await loader.first(await registry.read(), startingEngine(null, settings));
    const reader = new DecisionReader({
      registry,
      liveEngine: () => live,
      codecFor: (engine: Engine) => jsonInputOf(engine, settings).codec,
    });
    const index = new IdIndex(client);
    try {
      return await lookUpPayment(client, index, reader, id);
    } finally {
      await index.close();
    }
  });
}
