import { z } from 'zod';
import { settingsSchema } from './settings.js';

type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface SettingEntry {
  readonly path: string[];
  /** The environment variable that sets it. */
  readonly variable: string;
  readonly schema: JsonSchema;
}

let settings: SettingEntry[] | undefined;

/** Every setting that is not itself a section. */
export function listSettings(): SettingEntry[] {
  return (settings ??= leavesOf(z.toJSONSchema(settingsSchema, { unrepresentable: 'any' }), []));
}

function leavesOf(schema: JsonSchema, path: string[]): SettingEntry[] {
  if (schema.properties) {
    return Object.entries(schema.properties).flatMap(([name, inner]) =>
      leavesOf(inner as JsonSchema, [...path, name]),
    );
  }
  const words = path.map((name) => name.replace(/[A-Z]/g, '_$&').toUpperCase());
  return [{ path, variable: ['FRAUDLINE', ...words].join('_'), schema }];
}
