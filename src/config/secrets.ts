import { readFileSync } from 'node:fs';
import { FraudlineError } from '../domain/errors.js';

/** Never shows the path, which may be the secret itself, put in the wrong setting. */
export function readPrivateFile(setting: string, path: string): string {
  let content;
  try {
    content = readFileSync(path, 'utf8');
  } catch (error) {
    const { code = 'unreadable' } = error as NodeJS.ErrnoException;
    const message = `Cannot read the file that ${setting} names (${code}). Check its path and its permissions.`;
    throw new FraudlineError('BAD_CONFIG', message);
  }
  // Editors and `echo` add a line ending, and some a byte-order mark.
  const trimmed = content.replace(/^\uFEFF|[\r\n]+$/g, '');
  if (trimmed !== '') return trimmed;
  throw new FraudlineError('BAD_CONFIG', `The file that ${setting} names is empty.`);
}

/** A secret that is given either as `setting` or in the file that `<setting>File` names. */
export function readSecret(setting: string, value?: string, path?: string): string | undefined {
  if (path === undefined) return value;
  if (value === undefined) return readPrivateFile(`${setting}File`, path);
  throw new FraudlineError('BAD_CONFIG', `Both ${setting} and ${setting}File are set. Keep one.`);
}
