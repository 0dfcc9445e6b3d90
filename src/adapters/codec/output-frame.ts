import type { WriterSchema } from './avro/writer-schemas.js';
import { confluentFrame, singleObjectFrame } from './framing.js';
import type { SchemaRegistry } from './schema-registry/schema-registry.js';

/** What goes before each record of a schema. The first use registers it; a failure is not kept. */
export function outputFrame(
  writerSchema: WriterSchema,
  registry: SchemaRegistry | undefined,
  subject: (registry: SchemaRegistry) => string | Promise<string>,
): () => Promise<Buffer> {
  let frame: Buffer | undefined;
  return async () =>
    (frame ??= registry
      ? confluentFrame(await registry.register(await subject(registry), writerSchema.json))
      : singleObjectFrame(writerSchema));
}
