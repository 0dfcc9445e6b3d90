import protobuf from 'protobufjs';
import { decimalOfBytes, decimalText } from '../../parsing/decimals.js';
import type { Plain } from '../../parsing/plain-values.js';
import { clockText, timeOfList } from '../../parsing/times.js';
import { AvroReader, malformed } from '../avro/avro-reader.js';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';
import type { OtherSchema } from '../schema-registry/schema-registry.js';
import { messagesIn, topMessages } from './proto-file.js';

const WRAPPER = /^\.google\.(protobuf\.\w+Value|type\.Decimal)$/;

function decimalOf({ value, scale }: Plain): string {
  if ((value as Uint8Array).length <= limits.decimalBytes)
    return decimalOfBytes(value as Uint8Array, Number(scale));
  throw new RecordError(
    'OVER_LIMIT',
    `the record has a decimal of over ${limits.decimalBytes} bytes`,
  );
}

/** Messages that stand for one value. Money keeps its fields, and gains `value`. */
const WELL_KNOWN: Partial<Record<string, (fields: Plain) => unknown>> = {
  '.google.protobuf.Timestamp': ({ seconds, nanos }) =>
    new Date(Number(seconds) * 1000 + Math.floor(Number(nanos) / 1e6)),
  '.google.protobuf.Struct': ({ fields }) => fields,
  '.google.protobuf.ListValue': ({ values }) => values,
  '.google.protobuf.Value': (kinds) =>
    kinds.nullValue ? null : Object.values(kinds).find((each) => each !== null),
  '.confluent.type.Decimal': decimalOf,
  '.google.type.Date': ({ year, month, day }) => timeOfList([year, month, day]),
  '.google.type.TimeOfDay': ({ hours, minutes, seconds }) =>
    clockText(((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000),
  '.google.type.Money': (money) => ({
    ...money,
    value: decimalText(
      BigInt(money.units as number) * 10n ** 9n + BigInt(money.nanos as number),
      9,
    ),
  }),
};

function plainValue({ resolvedType: type, long }: protobuf.Field, value: unknown): unknown {
  if (type instanceof protobuf.Type) return plainMessage(type, value as Plain);
  if (type) return type.valuesById[value as number] ?? value;
  if (!long) return Array.isArray(value) ? Uint8Array.from(value) : value;
  const exact = BigInt((value as bigint).toString());
  return Number.isSafeInteger(Number(exact)) ? Number(exact) : exact;
}

/** A field that is not set is missing if it can tell, and otherwise zero, as Protobuf defines. */
function plainMessage(type: protobuf.Type, message: Plain): unknown {
  const fields: Plain = {};
  for (const field of type.fieldsArray) {
    const value = message[field.name];
    const convert = (item: unknown): unknown => plainValue(field, item);
    const canBeUnset = field.hasPresence || field.resolvedType instanceof protobuf.Type;
    if (field.map) {
      fields[field.name] = Object.fromEntries(
        Object.entries(value as Plain).map(([key, item]) => [key, convert(item)]),
      );
    } else if (field.repeated) fields[field.name] = (value as unknown[]).map(convert);
    else
      fields[field.name] =
        canBeUnset && !Object.hasOwn(message, field.name) ? null : convert(value);
  }
  const wellKnown = WELL_KNOWN[type.fullName];
  return wellKnown ? wellKnown(fields) : WRAPPER.test(type.fullName) ? fields.value : fields;
}

/** Reads what Confluent's serializer puts after the schema's id: the message's indexes, then the message. */
export function protobufDecoder(schema: OtherSchema): (body: Buffer) => unknown {
  const messages = topMessages(schema);
  return (body) => {
    // The indexes are zigzag varints, as Avro's longs are. No index at all stands for [0].
    const cursor = new AvroReader(body, 0);
    let count = cursor.long();
    let type = messages[count === 0 ? 0 : cursor.long()];
    while (type && --count > 0) type = messagesIn(type)[cursor.long()];
    if (!type) throw malformed('names a message that its Protobuf schema does not have');
    try {
      return plainMessage(type, type.decode(cursor.rest()));
    } catch (error) {
      throw error instanceof RecordError
        ? error
        : malformed('is not the Protobuf message that it names');
    }
  };
}
