import type { Settings } from '../config/settings.js';
import { ModelRegistry } from '../registry/model-registry.js';
import { openPlainClient } from './connections.js';

/** Connects for one piece of work on the registry. */
export async function withRegistry<Result>(
  settings: Settings,
  work: (registry: ModelRegistry) => Promise<Result>,
): Promise<Result> {
  const client = await openPlainClient(settings);
  try {
    return await work(new ModelRegistry(client));
  } finally {
    await client.log.close();
  }
}
