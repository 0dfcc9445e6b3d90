import type { Cursor } from './avro-reader.js';
import { timeReader } from './scalars.js';
import type { Shape } from './shape.js';
import { skipper } from './skip.js';
import { countedTime } from '../values.js';

/** A value as plain data, with timestamps as dates. Arrays are passed over, and come back empty. */
export function readWhole(shape: Shape, cursor: Cursor): unknown {
  switch (shape.kind) {
    case 'record': {
      cursor.enter(shape.fields.length);
      const entries = shape.fields.map((field) => [field.name, readWhole(field.shape, cursor)]);
      cursor.leave();
      return Object.fromEntries(entries);
    }
    case 'union':
      return readWhole(shape.branches[cursor.choice(shape.branches.length)]!, cursor);
    case 'array':
      skipper(shape)(cursor);
      return [];
    case 'map': {
      const entries: [string, unknown][] = [];
      cursor.enter(0);
      for (let count = cursor.block(); count > 0; count = cursor.block()) {
        while (count-- > 0) entries.push([cursor.string(), readWhole(shape.items, cursor)]);
      }
      cursor.leave();
      return Object.fromEntries(entries);
    }
    default: {
      const { read, unit } = timeReader(shape);
      const value = read(cursor);
      return unit ? new Date(countedTime(value as number | bigint, unit)) : value;
    }
  }
}
