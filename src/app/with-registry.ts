import type { Settings } from '../config/settings.js';
import { ModelRegistry } from '../registry/model-registry.js';
import { openPlainClient, withClient } from './connections.js';

/** Connects for one piece of work on the registry. */
export function withRegistry<Result>(
  settings: Settings,
  work: (registry: ModelRegistry) => Promise<Result>,
): Promise<Result> {
  return withClient(openPlainClient(settings), (client) => work(new ModelRegistry(client)));
}
