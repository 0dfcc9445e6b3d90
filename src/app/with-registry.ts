import type { Settings } from '../config/settings.js';
import { ModelRegistry } from '../registry/model-registry.js';
import { openPlainChannel } from './connections.js';

/** Connects for one piece of work on the registry. */
export async function withRegistry<Result>(
  settings: Settings,
  work: (registry: ModelRegistry) => Promise<Result>,
): Promise<Result> {
  const channel = await openPlainChannel(settings);
  try {
    return await work(new ModelRegistry(channel));
  } finally {
    await channel.log.close();
  }
}
