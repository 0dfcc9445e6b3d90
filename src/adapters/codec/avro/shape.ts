interface Annotated {
  readonly logicalType?: string;
  readonly scale?: number;
}

export type ScalarShape = Annotated &
  (
    | { readonly kind: 'null' | 'boolean' | 'int' | 'long' | 'float' | 'double' }
    | { readonly kind: 'string' | 'bytes' | 'variable-decimal' }
    | { readonly kind: 'fixed'; readonly size: number }
    | { readonly kind: 'enum'; readonly symbols: string[] }
  );

export interface Field {
  readonly name: string;
  readonly aliases: string[];
  /** As JSON; undefined if there is none. */
  readonly default: unknown;
  readonly shape: Shape;
}

export interface RecordShape {
  readonly kind: 'record';
  readonly fields: Field[];
}

/** An Avro type with its names resolved and its logical type kept. It can contain itself. */
export type Shape =
  | ScalarShape
  | RecordShape
  | { readonly kind: 'array' | 'map'; readonly items: Shape }
  | { readonly kind: 'union'; readonly branches: Shape[] };

export function isScalar(shape: Shape): shape is ScalarShape {
  return !['record', 'array', 'map', 'union'].includes(shape.kind);
}
