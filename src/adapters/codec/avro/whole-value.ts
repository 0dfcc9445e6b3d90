import type { AvroReader } from './avro-reader.js';
import { timeReader } from './scalars.js';
import type { Shape } from './shape.js';
import { countedTime } from '../values.js';

/** A value as plain data, with timestamps as dates. */
export function readWhole(shape: Shape, reader: AvroReader): unknown {
  switch (shape.kind) {
    case 'record': {
      reader.enter(shape.fields.length);
      const entries = shape.fields.map((field) => [field.name, readWhole(field.shape, reader)]);
      reader.leave();
      return Object.fromEntries(entries);
    }
    case 'union':
      return readWhole(shape.branches[reader.choice(shape.branches.length)]!, reader);
    case 'array': {
      const items: unknown[] = [];
      reader.enter(0);
      for (let count = reader.block(); count > 0; count = reader.block()) {
        while (count-- > 0) items.push(readWhole(shape.items, reader));
      }
      reader.leave();
      return items;
    }
    case 'map': {
      const entries: [string, unknown][] = [];
      reader.enter(0);
      for (let count = reader.block(); count > 0; count = reader.block()) {
        while (count-- > 0) entries.push([reader.string(), readWhole(shape.items, reader)]);
      }
      reader.leave();
      return Object.fromEntries(entries);
    }
    default: {
      const { read, unit } = timeReader(shape);
      const value = read(reader);
      return unit ? new Date(countedTime(value as number | bigint, unit)) : value;
    }
  }
}
