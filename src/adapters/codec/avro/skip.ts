import type { Cursor } from './avro-reader.js';
import { scalarReader } from './scalars.js';
import type { RecordShape, Shape } from './shape.js';

type Skip = (cursor: Cursor) => unknown;

const recordSkips = new WeakMap<RecordShape, Skip>();

function skipRecord(record: RecordShape): Skip {
  // Compiled on first use, since a record can contain itself.
  let fields: Skip[] | undefined;
  const skip: Skip = (cursor) => {
    fields ??= record.fields.map(({ shape }) => skipper(shape));
    cursor.enter(fields.length);
    for (const field of fields) field(cursor);
    cursor.leave();
  };
  recordSkips.set(record, skip);
  return skip;
}

function skipBlocks(skipItems: (cursor: Cursor, count: number) => unknown): Skip {
  return (cursor) => {
    cursor.enter(0);
    for (let count = cursor.block(); count > 0; count = cursor.block()) skipItems(cursor, count);
    cursor.leave();
  };
}

/** Compiles a function that moves past one value, and refuses it if it is not well formed. */
export function skipper(shape: Shape): Skip {
  switch (shape.kind) {
    case 'record':
      return recordSkips.get(shape) ?? skipRecord(shape);
    case 'union': {
      const branches = shape.branches.map(skipper);
      return (cursor) => branches[cursor.choice(branches.length)]!(cursor);
    }
    case 'array':
    case 'map': {
      const keyed = shape.kind === 'map';
      if (!keyed && shape.items.kind === 'float') {
        return skipBlocks((cursor, count) => cursor.advance(4 * count));
      }
      const item = skipper(shape.items);
      return skipBlocks((cursor, count) => {
        for (let i = 0; i < count; i++) {
          if (keyed) cursor.advance(cursor.long());
          item(cursor);
        }
      });
    }
    case 'string':
    case 'bytes':
      return (cursor) => cursor.advance(cursor.long());
    case 'fixed':
      return (cursor) => cursor.advance(shape.size);
    case 'float':
      return (cursor) => cursor.advance(4);
    case 'double':
      return (cursor) => cursor.advance(8);
    default:
      return scalarReader(shape);
  }
}
