import { ENVELOPES, simplified } from '../../parsing/sources.js';
import { canHold, fieldReader, OPERATION, type FieldReader, type Wanted } from './field-reader.js';
import { RecordError } from '../record-error.js';
import type { Schema } from './schema.js';
import type { Field, Shape } from './shape.js';
import { AMOUNT_SLOT, describeTarget, pathsTo, type Target } from '../targets.js';
import { isScalarValue, valueAt, type Scalar } from '../values.js';

/** The record that we publish for a mapping. It goes by our names, whatever the sources are. */
export const DERIVED_NAME = 'fraudline.MappedTransaction';

type FieldSource = { path: string[]; shapes: Shape[] } | { default: unknown };

function alternatives(shapes: Shape[]): Shape[] {
  return [...new Set(shapes.flatMap((shape) => (shape.kind === 'union' ? shape.branches : shape)))];
}

function fieldsNamed(name: string, shapes: Shape[]): Field[] {
  return shapes
    .flatMap((shape) => (shape.kind === 'record' ? shape.fields : []))
    .filter((field) => field.name === name);
}

function children(name: string, shapes: Shape[]): Shape[] {
  const items = shapes.flatMap((shape) =>
    shape.kind === 'map' || (shape.kind === 'array' && /^\d+$/.test(name)) ? shape.items : [],
  );
  return alternatives([...fieldsNamed(name, shapes).map(({ shape }) => shape), ...items]);
}

/** A path as the schema spells it, where they differ only as a file's header may. */
function respelled([name, ...rest]: string[], shapes: Shape[]): string[] {
  if (name === undefined) return [];
  const fields = shapes.flatMap((shape) => (shape.kind === 'record' ? shape.fields : []));
  const spelled =
    children(name, shapes).length > 0
      ? name
      : (fields.find((field) => simplified(field.name) === simplified(name))?.name ?? name);
  return [spelled, ...respelled(rest, children(spelled, shapes))];
}

/** Follows a path of the reader's through the writer's schema, by Avro's aliases and defaults. */
function follow(path: string[], writer: Shape[], reader: Shape[]): FieldSource {
  const [name, ...rest] = path;
  if (name === undefined) return { path, shapes: writer };

  const [declared] = fieldsNamed(name, reader);
  const inReader = children(name, reader);
  const written = [name, ...(declared?.aliases ?? [])].find(
    (each) => children(each, writer).length > 0,
  );
  if (written === undefined) {
    // JSON spells a default of bytes as text, which is not the value.
    const isBytes = inReader.some(({ kind }) => kind === 'bytes' || kind === 'fixed');
    return { default: isBytes ? undefined : valueAt(declared?.default, rest) };
  }
  const place = follow(rest, children(written, writer), inReader);
  return 'path' in place ? { ...place, path: [written, ...place.path] } : place;
}

interface Resolution {
  readonly wanted: Wanted[];
  readonly defaults: { target: Target; value: Scalar }[];
  /** What the writer's schema has no usable field for. */
  readonly absent: Target[];
  /** Whether the record goes by our names, and so holds values that are converted already. */
  readonly isOurs: boolean;
}

/** Finds each target in the writer's schema. `reader` is the configured schema, if there is one. */
export function resolve(targets: Target[], writer: Schema, reader?: Schema): Resolution {
  const [written, read] = [
    alternatives([writer.shape]),
    alternatives(reader ? [reader.shape] : []),
  ];
  const placesOf = (paths: string[][]): FieldSource[] =>
    [...paths, ...paths.map((path) => respelled(path, written))].map((path) =>
      follow(path, written, read),
    );
  const usable = (places: FieldSource[], target: Target): string[] | undefined =>
    places
      .filter((place) => 'path' in place)
      .find(({ shapes }) => shapes.some((shape) => shape.kind !== 'null' && canHold(shape, target)))
      ?.path;

  const isDerived = writer.type.name === DERIVED_NAME;
  const amount = targets[AMOUNT_SLOT]!;
  const envelope = [[], ...ENVELOPES].find((stem) =>
    usable(placesOf([[...stem, ...amount.source.split('.')]]), amount),
  );
  const resolution: Resolution = {
    wanted: [],
    defaults: [],
    absent: [],
    isOurs: isDerived || !envelope,
  };
  for (const target of isDerived ? targets.filter(({ isExtra }) => !isExtra) : targets) {
    const places = placesOf(isDerived ? [[target.name]] : pathsTo(target, envelope));
    const path = usable(places, target);
    if (path) {
      resolution.wanted.push({ target, path });
      continue;
    }
    if (!target.isElsewhere && !(target.isExtra && resolution.isOurs))
      resolution.absent.push(target);
    const value = places
      .map((place) => ('default' in place ? place.default : null))
      .find(isScalarValue);
    if (value !== undefined) resolution.defaults.push({ target, value });
  }
  const isChangeEvent = ['op', 'before', 'after'].every(
    (name) => fieldsNamed(name, written).length > 0,
  );
  if (isChangeEvent) resolution.wanted.push({ target: OPERATION, path: ['op'] });
  return resolution;
}

export function lacks(target: Target): RecordError {
  const field = describeTarget(target);
  return new RecordError('INCOMPATIBLE_SCHEMA', `the schema has no ${target.kind} field ${field}`);
}

/** Throws a `Refusal` if no record of the writer's could be a transaction. */
export function transactionReader(targets: Target[], writer: Schema, reader?: Schema): FieldReader {
  const { wanted, defaults, absent, isOurs } = resolve(targets, writer, reader);
  const required = absent.find(({ group }) => group === null);
  if (required) throw lacks(required);

  const read = fieldReader(writer.shape, wanted);
  return (cursor, builder) => {
    builder.isOurs = isOurs;
    for (const { target, value } of defaults) builder.set(target, value);
    read(cursor, builder);
    cursor.finish();
  };
}
