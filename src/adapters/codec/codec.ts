import type { Alert } from '../../domain/decision.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { Codec } from '../../ports/codec.js';
import type { Topics } from '../../ports/topic-names.js';
import { decodeControl, encodeControl } from './avro/control.js';
import { HistoryDecoder } from './avro/history-decoder.js';
import { encodeHistory } from './avro/history.js';
import { builtInSchemas } from './avro/writer-schemas.js';
import { labelDecoder } from './label-decoder.js';
import { outputFrame } from './output-frame.js';
import { RecordTopic, type Format } from './record-topic.js';
import {
  alertOf,
  deadLetterOf,
  deadLetterRecord,
  labelRecord,
  type DeadLetterRecord,
  type LabelRecord,
} from './records.js';
import type { RegistryServer } from './schema-registry/registry-http.js';
import { SchemaRegistry } from './schema-registry/schema-registry.js';
import { transactionTopic } from './transaction-topic.js';

export interface CodecOptions {
  readonly fields: FieldMapping;
  readonly topics: Topics;
  /** Of times that come with no offset. UTC by default. */
  readonly timeZone?: string;
  readonly registry?: RegistryServer;
  /** The user's transaction schema, as parsed JSON. */
  readonly schema?: unknown;
  /** Earlier versions of it, for single-object records. */
  readonly olderSchemas?: unknown[];
  /** The subject of the transactions' schemas, if it is not `<topic>-value`. */
  readonly subject?: string;
  readonly formats?: Partial<Record<'transactions' | 'labels' | 'alerts', Format>>;
}

/** Fails with `BAD_CONFIG` on a schema that does not fit the mapping. Contacts nothing yet. */
export function createCodec(options: CodecOptions): Codec {
  const { fields, topics, formats = {} } = options;
  const registry = options.registry && new SchemaRegistry(options.registry);
  const labels = new RecordTopic<LabelRecord>(
    topics.labels,
    builtInSchemas.label,
    registry,
    formats.labels,
  );
  const alerts = new RecordTopic<Alert>(
    topics.alerts,
    builtInSchemas.alert,
    registry,
    formats.alerts,
  );
  const deadLetters = new RecordTopic<DeadLetterRecord>(
    topics.deadLetters,
    builtInSchemas.deadLetter,
    registry,
  );
  const historyFrame = outputFrame(
    builtInSchemas.history,
    registry,
    () => `${topics.history}-value`,
  );
  const controlFrame = outputFrame(
    builtInSchemas.control,
    registry,
    () => `${topics.control}-value`,
  );
  const history = new HistoryDecoder(fields, topics.history);

  return {
    ...transactionTopic({
      ...options,
      registry,
      topic: topics.transactions,
      subject: options.subject ?? `${topics.source ?? topics.transactions}-value`,
      format: formats.transactions,
    }),
    encodeLabels: (given) =>
      labels.encode(given.map((label) => labelRecord(label, formats.labels))),
    decodeLabels: labelDecoder(fields, registry, options.timeZone, `${topics.labels}-value`),
    encodeAlerts: (raised) => alerts.encode(raised),
    decodeAlerts: async (records) => (await alerts.decode(records)).map(alertOf),
    encodeHistory: async (batch) => encodeHistory(await historyFrame(), batch),
    decodeHistory: (records) => Promise.resolve().then(() => history.decode(records)),
    decodeScoredHistory: (records) => Promise.resolve().then(() => history.decodeScored(records)),
    encodeDeadLetters: (letters) => deadLetters.encode(letters.map(deadLetterRecord)),
    decodeDeadLetters: async (records) => (await deadLetters.decode(records)).map(deadLetterOf),
    encodeControl: async (entries) => encodeControl(await controlFrame(), entries),
    decodeControl,
  };
}
