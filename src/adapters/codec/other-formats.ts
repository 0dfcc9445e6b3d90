import { parseExactly } from './json/json-transactions.js';
import { RecordError } from './record-error.js';
import type { OtherSchema } from './schema-registry/schema-registry.js';

/** Turns what follows Confluent's frame into plain data. A JSON Schema is not needed for that. */
export async function otherDecoder(schema: OtherSchema): Promise<(body: Buffer) => unknown> {
  if (schema.schemaType === 'JSON') return parseExactly;
  if (schema.schemaType === 'PROTOBUF')
    return (await import('./protobuf/decoder.js')).protobufDecoder(schema);
  const type = schema.schemaType.slice(0, 20);
  throw new RecordError('INCOMPATIBLE_SCHEMA', `the schema is ${type}, not Avro, JSON or Protobuf`);
}
