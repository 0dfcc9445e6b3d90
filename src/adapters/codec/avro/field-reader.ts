import { fieldError, type BatchBuilder } from '../batch-builder.js';
import { textOf } from '../../parsing/plain-values.js';
import { readWhole } from './whole-value.js';
import type { AvroReader } from './avro-reader.js';
import { isOpaque, scalarReader, timeReader } from './scalars.js';
import { isScalar, type RecordShape, type ScalarShape, type Shape } from './shape.js';
import { skipper } from './skip.js';
import type { Target } from '../targets.js';

/** Moves past one value, and puts what is wanted from it into the builder's row. */
export type FieldReader = (reader: AvroReader, builder: BatchBuilder) => void;

export interface Wanted {
  readonly target: Target;
  /** From the value being read to the target. Each part is a field's name, a map's key or an index. */
  readonly path: string[];
}

export function canHold(shape: Shape, target: Target): shape is ScalarShape {
  if (!isScalar(shape)) return false;
  if (target.kind === 'text') return true;
  return !isOpaque(shape) && !(shape.kind === 'boolean' && target.group === null);
}

function under(key: string, wanted: Wanted[]): Wanted[] {
  return wanted
    .filter(({ path }) => path[0] === key)
    .map(({ target, path }) => ({ target, path: path.slice(1) }));
}

/** Stands for Debezium's `op`, which goes into no column. */
export const OPERATION: Target = { name: 'op', source: 'op', group: null, kind: 'text', slot: -1 };

function readValue(shape: Shape, target: Target): FieldReader {
  if (!canHold(shape, target)) {
    return () => {
      throw fieldError('BAD_VALUE', target, `cannot be read from an Avro ${shape.kind}`);
    };
  }
  if (target === OPERATION) {
    const read = scalarReader(shape);
    return (reader, builder) => builder.noteOperation(String(read(reader)));
  }
  if (
    target.kind === 'text' &&
    /^(local-)?time|^date$/.test(shape.logicalType ?? '') &&
    target.isExtra
  ) {
    return (reader, builder) => builder.set(target, textOf(readWhole(shape, reader)) ?? null);
  }
  if (target.kind === 'time') {
    const { read, unit } = timeReader(shape);
    return (reader, builder) => builder.set(target, read(reader), unit);
  }
  if (target.kind === 'number' && shape.kind === 'double') {
    return (reader, builder) => builder.setNumber(target, reader.double());
  }
  if (target.kind === 'text' && shape.kind === 'string') {
    return (reader, builder) => builder.setName(target, reader.string(), reader.wasAscii);
  }
  const read = scalarReader(shape);
  return (reader, builder) => builder.set(target, read(reader));
}

function readRecord(record: RecordShape, wanted: Wanted[]): FieldReader {
  const fields = record.fields.map(({ name, shape }) => fieldReader(shape, under(name, wanted)));
  return (reader, builder) => {
    reader.enter(fields.length);
    for (const field of fields) field(reader, builder);
    reader.leave();
  };
}

function readMap(values: Shape, wanted: Wanted[]): FieldReader {
  const entries = [...new Set(wanted.map(({ path }) => path[0]!))].map((key) => ({
    key: Buffer.from(key),
    read: fieldReader(values, under(key, wanted)),
  }));
  const skip = skipper(values);
  let next = 0;

  // Keys are compared as bytes, from the one after the last match: they tend to come in order.
  function readerOfKey(reader: AvroReader): FieldReader {
    const start = reader.advance(reader.long());
    for (let left = entries.length; left > 0; left--) {
      const entry = entries[next]!;
      next = (next + 1) % entries.length;
      if (reader.passed(start, entry.key)) return entry.read;
    }
    return skip;
  }

  return (reader, builder) => {
    reader.enter(0);
    for (let count = reader.block(); count > 0; count = reader.block()) {
      for (let i = 0; i < count; i++) readerOfKey(reader)(reader, builder);
    }
    reader.leave();
  };
}

function readArray(items: Shape, wanted: Wanted[]): FieldReader {
  const readers = new Map(
    wanted.map(({ path: [key = ''] }) => [Number(key), fieldReader(items, under(key, wanted))]),
  );
  const skip: FieldReader = skipper(items);
  return (reader, builder) => {
    reader.enter(0);
    for (let at = 0, count = reader.block(); count > 0; count = reader.block()) {
      while (count-- > 0) (readers.get(at++) ?? skip)(reader, builder);
    }
    reader.leave();
  };
}

/** Compiles a reader of the wanted fields, which skips all else without building it. */
export function fieldReader(shape: Shape, wanted: Wanted[]): FieldReader {
  if (wanted.length === 0) return skipper(shape);
  if (shape.kind === 'union') {
    // Compiled on first use, since unions within unions multiply.
    const branches: (FieldReader | undefined)[] = shape.branches.map(() => undefined);
    return (reader, builder) => {
      const index = reader.choice(branches.length);
      (branches[index] ??= fieldReader(shape.branches[index]!, wanted))(reader, builder);
    };
  }

  const here = wanted.find(({ path }) => path.length === 0);
  if (here) {
    const read = readValue(shape, here.target);
    const others = wanted.filter((other) => other !== here);
    if (others.length === 0) return read;
    const readOthers = fieldReader(shape, others);
    return (reader, builder) => {
      read(reader.fork(), builder);
      readOthers(reader, builder);
    };
  }
  if (shape.kind === 'record') return readRecord(shape, wanted);
  if (shape.kind === 'array') return readArray(shape.items, wanted);
  return shape.kind === 'map' ? readMap(shape.items, wanted) : skipper(shape);
}
