import { readFileSync } from 'node:fs';
import { parseSchema, type Schema } from './schema.js';

/** A schema that we write. */
export interface WriterSchema extends Schema {
  readonly json: unknown;
}

export function writerSchemaOf(json: unknown): WriterSchema {
  return { json, ...parseSchema(json) };
}

function shipped(name: string): WriterSchema {
  const file = new URL(`../../../../schemas/${name}.avsc`, import.meta.url);
  return writerSchemaOf(JSON.parse(readFileSync(file, 'utf8')));
}

export const builtInSchemas = {
  transaction: shipped('transaction'),
  label: shipped('label'),
  alert: shipped('alert'),
  history: shipped('history'),
  control: shipped('control'),
  deadLetter: shipped('dead-letter'),
};

/** Our records give these entities fields of their own, and keep the others in a map. */
export function hasOwnField(entity: string): boolean {
  return entity === 'card' || entity === 'merchant';
}
