import { FraudlineError } from '../../domain/errors.js';

export interface FileLocation {
  readonly path: string;
  readonly line?: number;
  readonly column?: string;
}

export function badFile({ path, line, column }: FileLocation, problem: string): FraudlineError {
  const place = [path];
  if (line !== undefined) place.push(`line ${line}`);
  if (column !== undefined) place.push(`column ${quoted(column)}`);
  return new FraudlineError('BAD_FILE', `${place.join(', ')}: ${problem}`);
}

/** The user's text, made short and printable for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** The code of a system or zlib error, such as ENOENT. */
export function systemCode(error: unknown): string | undefined {
  if (error instanceof FraudlineError) return undefined;
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
