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

/**
 * Reads now, so that a mistake is refused at the start, and again at each call. While a rotation is
 * half done, with a file missing or a key that is not yet the certificate's, the last value stands.
 */
export function rotating<Secret>(read: () => Secret): () => Secret {
  let last = read();
  return () => {
    try {
      last = read();
    } catch (error) {
      if (!(error instanceof FraudlineError)) throw error;
    }
    return last;
  };
}
