import type { Rule } from '../../../domain/decision.js';
import { listing, type Listing } from '../../../domain/listing.js';
import type { HistoryBatch } from '../../../ports/codec.js';
import { hasOwnField } from './writer-schemas.js';
import { AvroWriter } from './avro-writer.js';

export const HISTORY_VERSION = 1;

/** Holds one record at a time. */
const writer = new AvroWriter(1 << 10);

type MapEntry = readonly [key: Buffer, column: ArrayLike<string | number | null>];

function encodedString(text: string): Buffer {
  return AvroWriter.constant((writer) => writer.string(text));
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

function writeMap(entries: MapEntry[], row: number): void {
  if (entries.length === 0) return writer.endBlocks();
  let count = 0;
  for (const entry of entries) if (isPresent(entry[1][row])) count++;
  if (count > 0) writer.long(count);
  for (const entry of entries) {
    const value = entry[1][row];
    if (!isPresent(value)) continue;
    writer.raw(entry[0]);
    if (typeof value === 'string') writer.string(value);
    else writer.double(value);
  }
  writer.endBlocks();
}

function writeRules(held: Rule[] | undefined): void {
  if (held) {
    writer.long(held.length);
    for (const { name, shadow } of held) writer.string(shadow ? `shadow:${name}` : name);
  }
  writer.endBlocks();
}

/** Follows schemas/history.avsc field by field. Every transaction passes here, hence by hand. */
export function encodeHistory(frame: Buffer, batch: HistoryBatch): Listing<Uint8Array> {
  const { decisions, firstSequence, sourceOffsets } = batch;
  const { transactions, features, shadow } = decisions;
  const { entities, numbers, categories } = transactions;
  const { card, merchant } = entities;
  const otherEntities = Object.keys(entities).filter((name) => !hasOwnField(name));
  const maps = [mapEntries(entities, otherEntities), mapEntries(numbers), mapEntries(categories)];
  const head = AvroWriter.constant((writer) => {
    writer.raw(frame);
    writer.long(HISTORY_VERSION);
  });
  const featureSet = encodedString(decisions.featureSet);
  const model = encodedString(decisions.model);

  return listing(transactions.size, (row, isBorrowed) => {
    writer.clear();
    writer.raw(head);
    writer.long(typeof firstSequence === 'number' ? firstSequence + row : firstSequence[row]!);
    writer.string(transactions.ids[row]!);
    writer.choice(sourceOffsets ? 1 : 0);
    if (sourceOffsets) writer.long(sourceOffsets[row]!);
    writer.boolean(sourceOffsets === null || decisions.warm?.[row] === 1);
    writer.long(transactions.times[row]!);
    writer.double(transactions.amounts[row]!);
    writer.optionalString(card?.[row] ?? null);
    writer.optionalString(merchant?.[row] ?? null);
    for (let at = 0; at < maps.length; at++) writeMap(maps[at]!, row);
    writer.raw(featureSet);
    writer.floatArray(features.values, row * features.width, features.width);
    writer.float(decisions.scores[row]!);
    writer.float(decisions.anomalies[row]!);
    writer.raw(model);
    writer.choice(decisions.actions[row]!);
    writer.boolean(decisions.alerts[row] === 1);
    writer.optionalString(shadow?.model ?? null);
    writer.choice(shadow ? 1 : 0);
    if (shadow) writer.float(shadow.scores[row]!);
    writeRules(decisions.rules.get(row));
    return isBorrowed ? writer.written : writer.written.slice();
  });
}
