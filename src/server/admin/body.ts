import type { z } from 'zod';
import { HttpError } from '../http-errors.js';

export function checked<Schema extends z.ZodType>(
  schema: Schema,
  given: unknown,
  what: string,
): z.output<Schema> {
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0]!;
  throw new HttpError('BAD_REQUEST', `${[what, ...path].join(', ')}: ${message}.`);
}

export function parseJson(bytes: Buffer, what: string): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new HttpError('BAD_REQUEST', `${what} is not JSON.`);
  }
}
