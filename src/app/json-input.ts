import { fieldsForBundle } from '../config/bundle-fields.js';
import type { Settings } from '../config/settings.js';
import type { Engine } from '../engine/engine.js';
import type { JsonInput } from '../server/api/served.js';
import { codecFor } from './codec.js';

/** Reads an engine's fields from JSON and from history, whatever format the topic has. */
export function jsonInputOf(engine: Engine, settings: Settings): JsonInput {
  const { plan } = engine.bundle;
  const formats = { ...settings.records.formats, transactions: 'json' } as const;
  const records = { ...settings.records, schema: undefined, olderSchemas: [], formats };
  // Whoever asks about a payment has chosen it already.
  const fields = { ...fieldsForBundle(engine.fields, settings.fields), filter: undefined };
  return { fields, codec: codecFor({ ...settings, records }, fields, plan.timeZone) };
}
