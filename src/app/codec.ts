import { readFileSync } from 'node:fs';
import { createCodec } from '../adapters/codec/codec.js';
import { registryServer } from '../config/credentials.js';
import { entityKey } from '../config/security.js';
import { topicsOf, type Settings } from '../config/settings.js';
import { FraudlineError, messageOf } from '../domain/errors.js';
import type { FieldMapping } from '../domain/fields.js';
import { idHasher } from '../domain/pseudonymize.js';
import { decodeWrittenText } from '../domain/written-text.js';
import type { Codec } from '../ports/codec.js';
import { protectCodec } from '../topics/privacy/protect-codec.js';

export function codecFor(settings: Settings, fields: FieldMapping, timeZone: string): Codec {
  const { schema, olderSchemas, formats, subject } = settings.records;
  const hashId = idHasher(entityKey(settings.security));
  const codec = createCodec({
    fields,
    formats,
    subject,
    timeZone,
    topics: topicsOf(settings),
    registry: registryServer(settings),
    schema: schema === undefined ? undefined : readSchema(schema),
    olderSchemas: olderSchemas.map(readSchema),
  });
  return hashId ? protectCodec(codec, hashId, settings.security.maskCardNumbers) : codec;
}

export function readSchema(path: string): unknown {
  try {
    return JSON.parse(decodeWrittenText(readFileSync(path)));
  } catch (cause) {
    const message = `Cannot read the Avro schema ${path}: ${messageOf(cause)}`;
    throw new FraudlineError('BAD_CONFIG', message, { cause });
  }
}
