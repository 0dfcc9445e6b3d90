import type { AvroReader } from './avro-reader.js';
import { scalarReader } from './scalars.js';
import type { RecordShape, Shape } from './shape.js';

type Skip = (reader: AvroReader) => unknown;

const recordSkips = new WeakMap<RecordShape, Skip>();

function skipRecord(record: RecordShape): Skip {
  // Compiled on first use, since a record can contain itself.
  let fields: Skip[] | undefined;
  const skip: Skip = (reader) => {
    fields ??= record.fields.map(({ shape }) => skipper(shape));
    reader.enter(fields.length);
    for (const field of fields) field(reader);
    reader.leave();
  };
  recordSkips.set(record, skip);
  return skip;
}

function skipBlocks(skipItems: (reader: AvroReader, count: number) => unknown): Skip {
  return (reader) => {
    reader.enter(0);
    for (let count = reader.block(); count > 0; count = reader.block()) skipItems(reader, count);
    reader.leave();
  };
}

/** Compiles a function that moves past one value, and refuses it if it is not well formed. */
export function skipper(shape: Shape): Skip {
  switch (shape.kind) {
    case 'record':
      return recordSkips.get(shape) ?? skipRecord(shape);
    case 'union': {
      const branches = shape.branches.map(skipper);
      return (reader) => branches[reader.choice(branches.length)]!(reader);
    }
    case 'array':
    case 'map': {
      const keyed = shape.kind === 'map';
      if (!keyed && shape.items.kind === 'float') {
        return skipBlocks((reader, count) => reader.advance(4 * count));
      }
      const item = skipper(shape.items);
      return skipBlocks((reader, count) => {
        for (let i = 0; i < count; i++) {
          if (keyed) reader.advance(reader.long());
          item(reader);
        }
      });
    }
    case 'string':
    case 'bytes':
      return (reader) => reader.advance(reader.long());
    case 'fixed':
      return (reader) => reader.advance(shape.size);
    case 'float':
      return (reader) => reader.advance(4);
    case 'double':
      return (reader) => reader.advance(8);
    default:
      return scalarReader(shape);
  }
}
