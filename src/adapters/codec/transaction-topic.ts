import type { TransactionBatch } from '../../domain/batch.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { Codec } from '../../ports/codec.js';
import { AvroInput } from './avro/avro-input.js';
import { contracts, type WriterSchema } from './avro/writer-schemas.js';
import { encodeJsonTransactions, jsonReader } from './json/json-transactions.js';
import { outputFrame } from './output-frame.js';
import type { Format } from './record-topic.js';
import type { SchemaRegistry } from './schema-registry/schema-registry.js';
import { targetsOf } from './targets.js';
import { decodeTransactions } from './transaction-decoder.js';
import {
  derivedSchema,
  encodeDefault,
  encodeDerived,
  fitsDefault,
} from './avro/transaction-encoder.js';

interface TopicOptions {
  readonly topic: string;
  readonly fields: FieldMapping;
  readonly timeZone?: string;
  readonly format?: Format;
  readonly registry?: SchemaRegistry;
  readonly schema?: unknown;
  readonly olderSchemas?: unknown[];
}

/** `<topic>-value` is the producers': a version of ours there could lock their next one out. */
function sideSubject(topic: string, writerSchema: WriterSchema): string {
  return `${topic}-fraudline-${writerSchema.fingerprint.toString('hex')}`;
}

async function defaultSubject(topic: string, registry: SchemaRegistry): Promise<string> {
  const subject = `${topic}-value`;
  return (await registry.hasSubject(subject)) ? sideSubject(topic, contracts.transaction) : subject;
}

export function transactionTopic(
  options: TopicOptions,
): Pick<Codec, 'decodeTransactions' | 'encodeTransactions'> {
  const { topic, fields, registry } = options;
  const targets = targetsOf(fields);

  if (options.format === 'json') {
    const read = jsonReader(targets);
    return {
      decodeTransactions: (records) => Promise.resolve(decodeTransactions(options, records, read)),
      encodeTransactions: (batch) => Promise.resolve(encodeJsonTransactions(targets, batch)),
    };
  }

  const derived = derivedSchema(targets);
  const input = new AvroInput({ ...options, targets, derived });
  const writesDefault = options.schema === undefined && fitsDefault(targets);
  const frame = writesDefault
    ? outputFrame(contracts.transaction, registry, (asked) => defaultSubject(topic, asked))
    : outputFrame(derived, registry, () => sideSubject(topic, derived));
  const encode: (frame: Buffer, batch: TransactionBatch) => Buffer[] = writesDefault
    ? encodeDefault
    : (prefix, batch) => encodeDerived(prefix, batch, targets);
  return {
    decodeTransactions: async (records) =>
      decodeTransactions(options, records, await input.readerFor(records)),
    encodeTransactions: async (batch) => encode(await frame(), batch),
  };
}
