import type { TransactionBatch } from '../../../domain/batch.js';
import { columnOf } from '../batch-builder.js';
import {
  writerSchemaOf,
  builtInSchemas,
  hasOwnField,
  type WriterSchema,
} from './writer-schemas.js';
import { DERIVED_NAME } from './resolution.js';
import type { RecordShape } from './shape.js';
import { AvroWriter } from './avro-writer.js';
import type { Target } from '../targets.js';

const types = {
  text: 'string',
  number: 'double',
  time: { type: 'long', logicalType: 'timestamp-millis' },
};

/** A field for each of the mapping's: a flat record is smaller and quicker to read than maps. */
export function derivedSchemaJson(targets: Target[]): object {
  return {
    type: 'record',
    name: DERIVED_NAME,
    doc: 'A payment to score, with the fields of one field mapping.',
    fields: targets.map(({ name, kind, group }) =>
      group ? { name, type: ['null', types[kind]], default: null } : { name, type: types[kind] },
    ),
  };
}

export function derivedSchema(targets: Target[]): WriterSchema {
  return writerSchemaOf(derivedSchemaJson(targets));
}

/** Whether the default Transaction has a field for every target, and reads back the same. */
export function fitsDefault(targets: Target[]): boolean {
  const taken = (builtInSchemas.transaction.shape as RecordShape).fields.map(({ name }) => name);
  return targets.every(
    ({ name, source, group }) =>
      (group === null || (group === 'entities' && hasOwnField(name))) &&
      (source === name || !taken.includes(source.split('.')[0]!)),
  );
}

const EMPTY_MAPS = Buffer.alloc(3);

export function encodeDefault(frame: Buffer, batch: TransactionBatch): Buffer[] {
  const writer = new AvroWriter(batch.size * 80);
  const { card, merchant } = batch.entities;
  for (let row = 0; row < batch.size; row++) {
    writer.raw(frame);
    writer.string(batch.ids[row]!);
    writer.long(batch.times[row]!);
    writer.optionalString(card?.[row] ?? null);
    writer.optionalString(merchant?.[row] ?? null);
    writer.double(batch.amounts[row]!);
    writer.raw(EMPTY_MAPS);
    writer.endRecord();
  }
  return writer.records();
}

export function encodeDerived(frame: Buffer, batch: TransactionBatch, targets: Target[]): Buffer[] {
  const writer = new AvroWriter(batch.size * (48 + 10 * targets.length));
  const optional = targets.filter(({ group }) => group).map((target) => columnOf(batch, target));
  for (let row = 0; row < batch.size; row++) {
    writer.raw(frame);
    writer.string(batch.ids[row]!);
    writer.long(batch.times[row]!);
    writer.double(batch.amounts[row]!);
    for (const column of optional) {
      if (Array.isArray(column)) writer.optionalString(column[row] ?? null);
      else writer.optionalDouble(column[row]!);
    }
    writer.endRecord();
  }
  return writer.records();
}
