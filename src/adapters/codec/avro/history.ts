import type { Rule } from '../../../domain/decision.js';
import type { Listing } from '../../../domain/listing.js';
import type { HistoryBatch } from '../../../ports/codec.js';
import { hasOwnField } from './writer-schemas.js';
import { Slab } from './avro-writer.js';

export const HISTORY_VERSION = 1;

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
  slab.endBlocks();
}

function writeRules(slab: Slab, held: Rule[] | undefined): void {
  if (held) {
    slab.long(held.length);
    for (const { name, shadow } of held) slab.string(shadow ? `shadow:${name}` : name);
  }
  slab.endBlocks();
}

/** Follows schemas/history.avsc field by field. Every transaction passes here, hence by hand. */
export function encodeHistory(frame: Buffer, batch: HistoryBatch): Listing<Uint8Array> {
  const { decisions, firstSequence, sourceOffsets } = batch;
  const { transactions, features, shadow } = decisions;
  const { entities, numbers, categories } = transactions;
  const { card, merchant } = entities;
  const otherEntities = Object.keys(entities).filter((name) => !hasOwnField(name));
  const maps = [mapEntries(entities, otherEntities), mapEntries(numbers), mapEntries(categories)];
  const head = Slab.constant((slab) => {
    slab.raw(frame);
    slab.long(HISTORY_VERSION);
  });
  const featureSet = encodedString(decisions.featureSet);
  const model = encodedString(decisions.model);

  const usualSize = 128 + 20 * maps.flat().length + 4 * features.width;
  const slab = new Slab(transactions.size * (usualSize + featureSet.length + model.length));
  for (let row = 0; row < transactions.size; row++) {
    slab.raw(head);
    slab.long(firstSequence + row);
    slab.string(transactions.ids[row]!);
    slab.choice(sourceOffsets ? 1 : 0);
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
    slab.choice(decisions.actions[row]!);
    slab.boolean(decisions.alerts[row] === 1);
    slab.optionalString(shadow?.model ?? null);
    slab.choice(shadow ? 1 : 0);
    if (shadow) slab.float(shadow.scores[row]!);
    writeRules(slab, decisions.rules.get(row));
    slab.endRecord();
  }
  return slab.views();
}
