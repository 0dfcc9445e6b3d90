import { LRUCache } from 'lru-cache';
import type { SchemaKey } from './framing.js';
import { limits } from './limits.js';
import { asRefusal, type Refusal } from './record-error.js';
import type { Registry } from './schema-registry/schema-registry.js';
import type { Schema } from './avro/schema.js';

/** The readers of a registry's schemas, each compiled once. */
export class ReaderCache<Reader extends object> {
  private readonly readers = new LRUCache<SchemaKey, Reader | Refusal>({
    max: limits.cachedSchemas,
  });

  constructor(
    private readonly registry: Registry,
    private readonly compile: (writer: Schema) => Reader,
  ) {}

  /** A reader for each key, or why there can be none. Fails with `UNAVAILABLE`. */
  async load(keys: (SchemaKey | undefined)[]): Promise<Map<SchemaKey, Reader | Refusal>> {
    const loaded = new Map<SchemaKey, Reader | Refusal>();
    for (const key of new Set(keys)) {
      if (key !== undefined) loaded.set(key, this.readers.get(key) ?? (await this.fetch(key)));
    }
    return loaded;
  }

  private async fetch(key: SchemaKey): Promise<Reader | Refusal> {
    try {
      const reader = this.compile(await this.registry.schema(key));
      this.readers.set(key, reader);
      return reader;
    } catch (error) {
      const refusal = asRefusal(error);
      // An id that is unknown now may be given out later.
      if (refusal.code !== 'UNKNOWN_SCHEMA') this.readers.set(key, refusal);
      return refusal;
    }
  }
}
