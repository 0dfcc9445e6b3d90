import type { Settings } from '../../config/settings.js';
import { fieldMapping } from '../../domain/fields.js';
import { ModelRegistry } from '../../stream/control/model-registry.js';
import { openChannel } from '../connections.js';

/** For work that reads no transactions topic, whose schemas would have to fit the mapping. */
export function withoutOwnSchemas(settings: Settings): Settings {
  return { ...settings, records: { ...settings.records, schema: undefined, olderSchemas: [] } };
}

/** Connects for one piece of work on the registry. */
export async function withRegistry<Result>(
  settings: Settings,
  work: (registry: ModelRegistry) => Promise<Result>,
): Promise<Result> {
  const channel = await openChannel(withoutOwnSchemas(settings), fieldMapping.parse({}));
  try {
    return await work(new ModelRegistry(channel));
  } finally {
    await channel.log.close();
  }
}
