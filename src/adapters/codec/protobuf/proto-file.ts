import protobuf from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor.js';
import { messageOf } from '../../../domain/errors.js';
import { RecordError } from '../record-error.js';
import type { OtherSchema } from '../schema-registry/schema-registry.js';

/** Files that every registry is taken to know, so that no schema lists them as references. */
const BUILT_IN = [
  'package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }',
  `package google.type;
   message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }
   message Decimal { string value = 1; }
   message Date { int32 year = 1; int32 month = 2; int32 day = 3; }
   message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }
   message LatLng { double latitude = 1; double longitude = 2; }
   message PhoneNumber {} message PostalAddress {} message DateTime {} message Interval {}`,
];
const WELL_KNOWN = ['any', 'duration', 'empty', 'field_mask', 'struct', 'timestamp', 'wrappers'];
const BASE64 = /^[A-Za-z\d+/]+=*$/;

/** A registry has a schema as .proto text or, as some clients send it, as a descriptor in base64. */
function parseFile(text: string): protobuf.Root {
  if (!BASE64.test(text)) return protobuf.parse(text, new protobuf.Root(), { keepCase: true }).root;
  const bytes = Buffer.from(text, 'base64');
  const file = descriptor.FileDescriptorProto.decode(bytes) as descriptor.IFileDescriptorProto;
  // `Root.fromDescriptor` would resolve the types at once, and fail on those that the file imports.
  const root = new protobuf.Root();
  const parent = file.package ? root.define(file.package) : root;
  const edition =
    file.syntax === 'editions' ? '2023' : file.syntax === 'proto3' ? 'proto3' : 'proto2';
  const context = { edition, keepCase: true };
  for (const each of file.messageType ?? [])
    parent.add(protobuf.Type.fromDescriptor(each, context));
  for (const each of file.enumType ?? []) parent.add(protobuf.Enum.fromDescriptor(each, context));
  return root;
}

/** Adds the types that the root does not have yet. */
function adopt(root: protobuf.NamespaceBase, from: protobuf.NamespaceBase): void {
  for (const each of [...from.nestedArray]) {
    const isPackage = each instanceof protobuf.Namespace && each.constructor === protobuf.Namespace;
    if (isPackage) adopt(root.define(each.name), each);
    else if (!(each instanceof protobuf.Field) && !root.get(each.name)) root.add(each);
  }
}

export function messagesIn(parent: protobuf.NamespaceBase): protobuf.Type[] {
  const isPackage = (each: unknown): each is protobuf.Namespace =>
    each instanceof protobuf.Namespace && each.constructor === protobuf.Namespace;
  return parent.nestedArray.flatMap((each) =>
    each instanceof protobuf.Type ? [each] : isPackage(each) ? messagesIn(each) : [],
  );
}

/** The messages of a schema's own file, in the order by which records number them. */
export function topMessages({ text, references }: OtherSchema): protobuf.Type[] {
  try {
    const own = parseFile(text);
    const messages = messagesIn(own);
    const others = [
      ...references.map(parseFile),
      ...BUILT_IN.map((file) => parseFile(`syntax = "proto3"; ${file}`)),
      ...WELL_KNOWN.map((name) =>
        protobuf.Root.fromJSON(protobuf.common.get(`google/protobuf/${name}.proto`)!),
      ),
    ];
    for (const other of others) adopt(own, other);
    for (const message of messages) message.resolveAll();
    return messages;
  } catch (error) {
    const cause = messageOf(error).slice(0, 200);
    throw new RecordError('INCOMPATIBLE_SCHEMA', `the schema is not valid Protobuf (${cause})`);
  }
}
