import { ACTIONS, type Action } from '../../../domain/decision.js';
import type { FieldMapping } from '../../../domain/fields.js';
import type { DecodedHistory, ScoredHistory } from '../../../ports/codec.js';
import type { LogRecord } from '../../../ports/message-log.js';
import { BatchBuilder } from '../batch-builder.js';
import { builtInSchemas, hasOwnField } from './writer-schemas.js';
import { AvroReader } from './avro-reader.js';
import { fieldReader, type FieldReader } from './field-reader.js';
import { HISTORY_VERSION } from './history.js';
import type { RecordShape } from './shape.js';
import { skipper } from './skip.js';
import { readStored, versionedBody } from './stored.js';
import { targetsOf, type Target } from '../targets.js';

/** History's fields from one up to another, or to the end, as a record of their own. */
function part(from: string, until?: string): RecordShape {
  const { fields } = builtInSchemas.history.shape as RecordShape;
  const place = (wanted: string): number => fields.findIndex(({ name }) => name === wanted);
  return { kind: 'record', fields: fields.slice(place(from), until ? place(until) : undefined) };
}

const skipId = skipper(part('transactionId', 'sourceOffset'));
const skipToAlerted = skipper(part('featureSet', 'alerted'));
const skipAfterAlerted = skipper(part('shadowModel'));
const skipRules = skipper(part('rules'));
const NO_RULES: readonly string[] = [];

function readRules(tail: AvroReader): readonly string[] {
  const reader = tail.fork();
  // This checks each count against the bytes that are left.
  skipRules(tail);
  let names = NO_RULES;
  for (let count = reader.long(); count !== 0; count = reader.long()) {
    if (count < 0) reader.long(); // The block's size in bytes.
    names = [...names, ...Array.from({ length: Math.abs(count) }, () => reader.string())];
  }
  return names;
}

function pathInHistory({ name, group }: Target): string[] {
  if (group === null) return [name === 'id' ? 'transactionId' : name];
  return group === 'entities' && hasOwnField(name) ? [name] : [group, name];
}

/** Reads text that seldom changes from one record to the next, and decodes it only when it does. */
function repeatedText(): (reader: AvroReader) => string {
  let text = '';
  let bytes = Buffer.alloc(0);
  return (reader) => {
    const before = reader.fork();
    if (reader.passed(reader.advance(reader.long()), bytes)) return text;
    text = before.string();
    bytes = Buffer.from(text);
    return text;
  };
}

/** `head` stands after the sequence, and `tail` after the transaction. Returns `alerted`. */
type DecisionReader = (head: AvroReader, tail: AvroReader, row: number) => boolean;

export class HistoryDecoder {
  private readonly readTransaction: FieldReader;

  constructor(
    private readonly fields: FieldMapping,
    private readonly topic: string,
  ) {
    const wanted = targetsOf(fields).map((target) => ({ target, path: pathInHistory(target) }));
    this.readTransaction = fieldReader(part('transactionId', 'featureSet'), wanted);
  }

  decode(records: LogRecord[]): DecodedHistory {
    return this.read(records, (_, tail) => {
      skipToAlerted(tail);
      const alerted = tail.boolean();
      skipAfterAlerted(tail);
      return alerted;
    });
  }

  decodeScored(records: LogRecord[]): ScoredHistory {
    const values = records.flatMap(({ value }) => value ?? []);
    const size = values.length;
    const floats = new Float32Array(values.reduce((sum, { length }) => sum + (length >> 2), 0));
    const [featureSet, model, shadowModel] = [repeatedText(), repeatedText(), repeatedText()];
    const columns = {
      featureSets: new Array<string>(size),
      features: new Array<Float32Array>(size),
      scores: new Float32Array(size),
      anomalies: new Float32Array(size),
      models: new Array<string>(size),
      actions: new Array<Action>(size),
      rules: new Array<readonly string[]>(size),
      warm: new Uint8Array(size),
      sourceOffsets: new Float64Array(size),
      shadowModels: new Array<string | null>(size),
      shadowScores: new Float32Array(size),
    };
    let used = 0;
    const history = this.read(records, (head, tail, row) => {
      skipId(head);
      columns.sourceOffsets[row] = head.choice(2) ? head.long() : NaN;
      columns.warm[row] = Number(head.boolean());
      columns.featureSets[row] = featureSet(tail);
      const start = used;
      used = tail.floatArray(floats, start);
      columns.features[row] = floats.subarray(start, used);
      columns.scores[row] = tail.float();
      columns.anomalies[row] = tail.float();
      columns.models[row] = model(tail);
      columns.actions[row] = ACTIONS[tail.choice(ACTIONS.length)]!;
      const alerted = tail.boolean();
      columns.shadowModels[row] = tail.choice(2) ? shadowModel(tail) : null;
      columns.shadowScores[row] = tail.choice(2) ? tail.float() : NaN;
      columns.rules[row] = readRules(tail);
      return alerted;
    });
    // Two spreads would make new hidden classes at each call, and a checkout makes one a payment.
    return Object.assign(columns, history);
  }

  private read(records: LogRecord[], readDecision: DecisionReader): DecodedHistory {
    const builder = new BatchBuilder(this.fields, records.length);
    const sequences = new Float64Array(records.length);
    const alerted = new Uint8Array(records.length);
    let size = 0;
    readStored(this.topic, records, (value) => {
      const head = new AvroReader(value, versionedBody(value, 'history', HISTORY_VERSION));
      head.long();
      sequences[size] = head.long();
      const tail = head.fork();
      this.readTransaction(tail, builder);
      alerted[size] = Number(readDecision(head, tail, size));
      tail.finish();
      builder.keepRow();
      size++;
    });
    return {
      transactions: builder.build(),
      sequences: sequences.subarray(0, size),
      alerted: alerted.subarray(0, size),
    };
  }
}
