import type { FieldMapping } from '../../domain/fields.js';
import type { DecodedHistory, HistoryBatch } from '../../stream/ports/codec.js';
import type { LogRecord } from '../../stream/ports/log.js';
import { BatchBuilder } from './batch-builder.js';
import { contracts, hasOwnField } from './contracts.js';
import { Cursor, malformed } from './cursor.js';
import { fieldReader } from './field-reader.js';
import {
  CONFLUENT_FRAME_SIZE,
  isConfluent,
  isSingleObject,
  SINGLE_OBJECT_FRAME_SIZE,
} from './framing.js';
import { Slab } from './slab.js';
import { readStored } from './stored.js';
import { targetsOf, type Target } from './targets.js';

const VERSION = 1;
const [ALLOW, REVIEW] = [0, 1];
/** A null `shadowModel`, a null `shadowScore` and empty `rules`. */
const NO_SHADOW_OR_RULES = Buffer.alloc(3);

type MapEntry = readonly [key: Buffer, column: ArrayLike<string | number | null>];

function encodedString(text: string): Buffer {
  return Slab.constant((slab) => slab.string(text));
}

/** In the order of `targetsOf`, in which the reader expects the keys. */
function mapEntries(
  columns: Record<string, MapEntry[1]>,
  names = Object.keys(columns),
): MapEntry[] {
  return names.sort().map((name) => [encodedString(name), columns[name]!]);
}

function isPresent(value: string | number | null | undefined): value is string | number {
  return value !== null && !Number.isNaN(value);
}

function writeMap(slab: Slab, entries: MapEntry[], row: number): void {
  let count = 0;
  for (const entry of entries) if (isPresent(entry[1][row])) count++;
  if (count > 0) slab.long(count);
  for (const entry of entries) {
    const value = entry[1][row];
    if (!isPresent(value)) continue;
    slab.raw(entry[0]);
    if (typeof value === 'string') slab.string(value);
    else slab.double(value);
  }
  slab.long(0);
}

/** Follows schemas/history.avsc field by field. Every transaction passes here, hence by hand. */
export function encodeHistory(frame: Buffer, batch: HistoryBatch): Buffer[] {
  const { decisions, firstSequence, sourceOffsets } = batch;
  const { transactions, features } = decisions;
  const { entities, numbers, categories } = transactions;
  const { card, merchant } = entities;
  const otherEntities = Object.keys(entities).filter((name) => !hasOwnField(name));
  const maps = [mapEntries(entities, otherEntities), mapEntries(numbers), mapEntries(categories)];
  const featureSet = encodedString(decisions.featureSet);
  const model = encodedString(decisions.model);

  const usualSize = 128 + 20 * maps.flat().length + 4 * features.width;
  const slab = new Slab(transactions.size * (usualSize + featureSet.length + model.length));
  for (let row = 0; row < transactions.size; row++) {
    slab.raw(frame);
    slab.long(VERSION);
    slab.long(firstSequence + row);
    slab.string(transactions.ids[row]!);
    slab.long(sourceOffsets ? 1 : 0);
    if (sourceOffsets) slab.long(sourceOffsets[row]!);
    slab.boolean(sourceOffsets === null);
    slab.long(transactions.times[row]!);
    slab.double(transactions.amounts[row]!);
    slab.optionalString(card?.[row] ?? null);
    slab.optionalString(merchant?.[row] ?? null);
    for (const entries of maps) writeMap(slab, entries, row);
    slab.raw(featureSet);
    slab.floatArray(features.values, row * features.width, features.width);
    slab.float(decisions.scores[row]!);
    slab.float(decisions.anomalies[row]!);
    slab.raw(model);
    slab.long(decisions.alerts[row] ? REVIEW : ALLOW);
    slab.raw(NO_SHADOW_OR_RULES);
    slab.endRecord();
  }
  return slab.records();
}

function pathInHistory({ name, group }: Target): string[] {
  if (group === null) return [name === 'id' ? 'transactionId' : name];
  return group === 'entities' && hasOwnField(name) ? [name] : [group, name];
}

function bodyOf(value: Buffer): Cursor {
  if (isSingleObject(value)) return new Cursor(value, SINGLE_OBJECT_FRAME_SIZE);
  if (isConfluent(value)) return new Cursor(value, CONFLUENT_FRAME_SIZE);
  throw malformed('is not history');
}

/** Goes by the version in each record, so state can be rebuilt with no registry, or another. */
export function historyDecoder(
  fields: FieldMapping,
  topic: string,
): (records: LogRecord[]) => DecodedHistory {
  const wanted = targetsOf(fields).map((target) => ({ target, path: pathInHistory(target) }));
  const read = fieldReader(contracts.history.shape, wanted);

  return (records) => {
    const builder = new BatchBuilder(fields, records.length);
    const sequences = new Float64Array(records.length);
    let size = 0;
    readStored(topic, records, (value) => {
      const body = bodyOf(value);
      const head = body.fork();
      if (head.long() !== VERSION) throw malformed(`is not history of version ${VERSION}`);
      sequences[size++] = head.long();
      read(body, builder);
      body.finish();
      builder.keepRow();
    });
    return { transactions: builder.build(), sequences: sequences.subarray(0, size) };
  };
}
