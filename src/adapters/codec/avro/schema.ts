import avro from 'avsc';
import { messageOf } from '../../../domain/errors.js';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';
import { escapeNames, unescapeName } from './names.js';
import type { RecordShape, ScalarShape, Shape } from './shape.js';

export interface Schema {
  readonly type: avro.Type;
  readonly shape: Shape;
  /** CRC-64-AVRO of the canonical form, in the byte order of a single-object frame. */
  readonly fingerprint: Buffer;
}

interface Declaration {
  readonly logicalType?: string;
  readonly scale?: number;
  readonly fields?: { readonly default?: unknown }[];
}

const CRC_64_AVRO = 0xc15d213aa4d7a795n;

const crcTable = Array.from({ length: 256 }, (_, byte) => {
  let crc = BigInt(byte);
  for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? CRC_64_AVRO : 0n);
  return crc;
});

function fingerprintOf(type: avro.Type): Buffer {
  let crc = CRC_64_AVRO;
  for (const byte of Buffer.from(unescapeName(JSON.stringify(type.schema())))) {
    crc = (crc >> 8n) ^ crcTable[Number(crc & 0xffn) ^ byte]!;
  }
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(crc);
  return bytes;
}

function checkNesting(json: unknown, depth: number): void {
  if (typeof json !== 'object' || json === null) return;
  if (depth > limits.schemaDepth) {
    throw new RecordError(
      'OVER_LIMIT',
      `the schema is nested over ${limits.schemaDepth} levels deep`,
    );
  }
  // avsc generates code in which this name would replace a prototype.
  if ('name' in json && json.name === '__proto__') {
    throw new RecordError('INCOMPATIBLE_SCHEMA', 'the schema uses the name "__proto__"');
  }
  for (const part of Object.values(json)) checkNesting(part, depth + 1);
}

export function checkSchemaSize(size: number): void {
  if (size > limits.schemaSize) {
    throw new RecordError('OVER_LIMIT', `the schema is over ${limits.schemaSize} characters long`);
  }
}

/**
 * Keeps each type's JSON, because avsc drops logical types. Defaults are hidden from avsc, which
 * refuses some that other libraries allow, such as a null for `["string", "null"]`.
 */
function parseTypes(schemas: unknown[], declarations: Map<avro.Type, Declaration>): avro.Type[] {
  const copies = new Set<unknown>();
  const typeHook = (json: unknown, options: avro.ForSchemaOptions): avro.Type | undefined => {
    if (typeof json !== 'object' || Array.isArray(json) || copies.has(json)) return undefined;
    const declaration = json as Declaration;
    const fields = declaration.fields?.map((field) => ({ ...field, default: undefined }));
    const copy = { ...declaration, fields };
    copies.add(copy);
    const type = avro.Type.forSchema(copy as avro.Schema, options);
    declarations.set(type, declaration);
    return type;
  };
  const registry = Object.create(null) as Record<string, avro.Type>;
  return schemas.map((json) =>
    avro.Type.forSchema(escapeNames(json) as avro.Schema, { registry, typeHook, wrapUnions: true }),
  );
}

/** Avro ignores a logical type that makes no sense. */
function annotationsOf({ logicalType, scale = 0 }: Declaration = {}): Declaration {
  return typeof logicalType === 'string' && Number.isInteger(scale) ? { logicalType, scale } : {};
}

/** Debezium's record for a decimal whose column fixes no scale. */
function isVariableDecimal({ name, fields }: avro.types.RecordType): boolean {
  const layout = fields.map((field) => `${field.name} ${field.type.typeName}`).join();
  return Boolean(name?.endsWith('VariableScaleDecimal')) && layout === 'scale int,value bytes';
}

function shapeOf(root: avro.Type, declarations: Map<avro.Type, Declaration>): Shape {
  const { ArrayType, EnumType, FixedType, MapType, RecordType, WrappedUnionType } = avro.types;
  const records = new Map<avro.Type, RecordShape>();

  function recordShape(type: avro.types.RecordType): RecordShape {
    const record: RecordShape = { kind: 'record', fields: [] };
    records.set(type, record);
    for (const [index, { name, aliases, type: part }] of type.fields.entries()) {
      const declared = declarations.get(type)?.fields?.[index];
      record.fields.push({
        name: unescapeName(name),
        aliases: aliases.map(unescapeName),
        default: declared?.default,
        shape: convert(part),
      });
    }
    return record;
  }

  function convert(type: avro.Type): Shape {
    const { logicalType, scale } = annotationsOf(declarations.get(type));
    const kind = type.typeName;
    if (type instanceof RecordType && isVariableDecimal(type)) return { kind: 'variable-decimal' };
    if (type instanceof RecordType) return records.get(type) ?? recordShape(type);
    if (type instanceof WrappedUnionType)
      return { kind: 'union', branches: type.types.map(convert) };
    if (type instanceof ArrayType) return { kind: 'array', items: convert(type.itemsType) };
    if (type instanceof MapType)
      return { kind: 'map', items: convert(type.valuesType as avro.Type) };
    if (type instanceof EnumType) return { kind: 'enum', symbols: type.symbols.map(unescapeName) };
    if (type instanceof FixedType) return { kind: 'fixed', size: type.size, logicalType, scale };
    return { kind, logicalType, scale } as ScalarShape;
  }

  return convert(root);
}

/** Each of the references may use the names that those before it define. Throws a `Refusal`. */
export function parseSchema(json: unknown, references: unknown[] = []): Schema {
  const schemas = [...references, json];
  checkNesting(schemas, 0);
  checkSchemaSize(JSON.stringify(schemas).length);
  try {
    const declarations = new Map<avro.Type, Declaration>();
    const type = parseTypes(schemas, declarations).at(-1)!;
    return { type, shape: shapeOf(type, declarations), fingerprint: fingerprintOf(type) };
  } catch (error) {
    const cause = messageOf(error).slice(0, 200);
    throw new RecordError('INCOMPATIBLE_SCHEMA', `the schema is not valid Avro (${cause})`);
  }
}
