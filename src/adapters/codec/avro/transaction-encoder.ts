import type { TransactionBatch } from '../../../domain/batch.js';
import { columnOf } from '../batch-builder.js';
import { contractOf, contracts, hasOwnField, type Contract } from './writer-schemas.js';
import { DERIVED_NAME } from './resolution.js';
import type { RecordShape } from './shape.js';
import { Slab } from './avro-writer.js';
import type { Target } from '../targets.js';

const types = {
  text: 'string',
  number: 'double',
  time: { type: 'long', logicalType: 'timestamp-millis' },
};

/** A field for each of the mapping's: a flat record is smaller and quicker to read than maps. */
export function derivedContract(targets: Target[]): Contract {
  return contractOf({
    type: 'record',
    name: DERIVED_NAME,
    doc: 'A payment to score, with the fields of one field mapping.',
    fields: targets.map(({ name, kind, group }) =>
      group ? { name, type: ['null', types[kind]], default: null } : { name, type: types[kind] },
    ),
  });
}

/** Whether the default Transaction has a field for every target, and reads back the same. */
export function fitsDefault(targets: Target[]): boolean {
  const taken = (contracts.transaction.shape as RecordShape).fields.map(({ name }) => name);
  return targets.every(
    ({ name, source, group }) =>
      (group === null || (group === 'entities' && hasOwnField(name))) &&
      (source === name || !taken.includes(source.split('.')[0]!)),
  );
}

const EMPTY_MAPS = Buffer.alloc(3);

export function encodeDefault(frame: Buffer, batch: TransactionBatch): Buffer[] {
  const slab = new Slab(batch.size * 80);
  const { card, merchant } = batch.entities;
  for (let row = 0; row < batch.size; row++) {
    slab.raw(frame);
    slab.string(batch.ids[row]!);
    slab.long(batch.times[row]!);
    slab.optionalString(card?.[row] ?? null);
    slab.optionalString(merchant?.[row] ?? null);
    slab.double(batch.amounts[row]!);
    slab.raw(EMPTY_MAPS);
    slab.endRecord();
  }
  return slab.records();
}

export function encodeDerived(frame: Buffer, batch: TransactionBatch, targets: Target[]): Buffer[] {
  const slab = new Slab(batch.size * (48 + 10 * targets.length));
  const optional = targets.filter(({ group }) => group).map((target) => columnOf(batch, target));
  for (let row = 0; row < batch.size; row++) {
    slab.raw(frame);
    slab.string(batch.ids[row]!);
    slab.long(batch.times[row]!);
    slab.double(batch.amounts[row]!);
    for (const column of optional) {
      if (Array.isArray(column)) slab.optionalString(column[row] ?? null);
      else slab.optionalDouble(column[row]!);
    }
    slab.endRecord();
  }
  return slab.records();
}
