import avro from 'avsc';
import type { Rejection } from '../../../domain/dead-letter.js';
import type { ControlEntry } from '../../../ports/control-entries.js';
import { builtInSchemas } from './writer-schemas.js';
import { AvroReader } from './avro-reader.js';
import { RecordError } from '../record-error.js';
import { skipper } from './skip.js';
import { versionedBody } from './stored.js';

const VERSION = 1;
const NAMESPACE = 'fraudline.';

/** Only a union of records is wrapped, in an object whose one key names the branch. */
const type = avro.Type.forSchema(builtInSchemas.control.json as avro.Schema, {
  wrapUnions: 'auto',
});
const check = skipper(builtInSchemas.control.shape);

export function encodeControl(frame: Buffer, entries: ControlEntry[]): Buffer[] {
  return entries.map((entry) => {
    const record = { version: VERSION, entry: { [NAMESPACE + entry.kind]: entry } };
    return Buffer.concat([frame, type.toBuffer(record)]);
  });
}

export function decodeControl(value: Buffer): ControlEntry | Rejection {
  try {
    const start = versionedBody(value, 'a control record', VERSION);
    // avsc trusts an array's count, and a false one exhausts the heap.
    check(new AvroReader(value, start));
    const { entry } = type.fromBuffer(value.subarray(start)) as { entry: Record<string, object> };
    const [branch, fields] = Object.entries(entry)[0]!;
    return { kind: branch.slice(NAMESPACE.length), ...fields } as ControlEntry;
  } catch (error) {
    const reason =
      error instanceof RecordError ? error.reason : 'the record is not a control record';
    return { code: 'MALFORMED', reason };
  }
}
