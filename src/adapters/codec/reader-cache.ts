import { LRUCache } from 'lru-cache';
import type { SchemaKey } from './framing.js';
import { limits } from './limits.js';
import { asRecordError, RecordError } from './record-error.js';
import type { OtherSchema, SchemaRegistry } from './schema-registry/schema-registry.js';
import type { Schema } from './avro/schema.js';

/** The readers of a registry's schemas, each compiled once. */
export class ReaderCache<Reader extends object> {
  private readonly readers = new LRUCache<SchemaKey, Reader | RecordError>({
    max: limits.cachedSchemas,
  });

  constructor(
    private readonly registry: SchemaRegistry,
    private readonly compile: (writer: Schema) => Reader,
    private readonly subject?: string,
    /** Without it, only Avro is read. */
    private readonly compileOther?: (writer: OtherSchema) => Promise<Reader>,
  ) {}

  /** A reader for each key, or why there can be none. Fails with `UNAVAILABLE`. */
  async load(keys: (SchemaKey | undefined)[]): Promise<Map<SchemaKey, Reader | RecordError>> {
    const loaded = new Map<SchemaKey, Reader | RecordError>();
    for (const key of new Set(keys)) {
      if (key !== undefined) loaded.set(key, this.readers.get(key) ?? (await this.fetch(key)));
    }
    return loaded;
  }

  private readerOf(writer: Schema | OtherSchema): Reader | Promise<Reader> {
    if ('shape' in writer) return this.compile(writer);
    if (this.compileOther) return this.compileOther(writer);
    throw new RecordError('INCOMPATIBLE_SCHEMA', `the schema is ${writer.schemaType}, not Avro`);
  }

  private async fetch(key: SchemaKey): Promise<Reader | RecordError> {
    try {
      const reader = await this.readerOf(await this.registry.schema(key, this.subject));
      this.readers.set(key, reader);
      return reader;
    } catch (error) {
      const refusal = asRecordError(error);
      // An id that is unknown now may be given out later.
      if (refusal.code !== 'UNKNOWN_SCHEMA') this.readers.set(key, refusal);
      return refusal;
    }
  }
}
