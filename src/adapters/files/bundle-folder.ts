import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { openBundle, type Bundle } from '../../models/bundle.js';
import { writeFile } from './write-file.js';

const FILE_NAME = 'bundle.json';

export async function readBundle(folder: string): Promise<Bundle> {
  const path = join(folder, FILE_NAME);
  const json = await readFile(path, 'utf8').catch((cause: unknown) => {
    throw new FraudlineError(
      'BAD_BUNDLE',
      `There is no bundle to read at ${path}. Give the folder that \`fraudline train --out\` wrote.`,
      { cause },
    );
  });
  return openBundle(json, path);
}

/** Call it before long work, so that a bad path fails at once. */
export async function makeBundleFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true }).catch(cannotWrite(folder));
}

/** A reader finds either the old bundle or the new one, never half of it. */
export async function writeBundle(folder: string, bundle: Bundle): Promise<void> {
  await makeBundleFolder(folder);
  await writeFile(join(folder, FILE_NAME), [bundle.json]).catch(cannotWrite(folder));
}

function cannotWrite(folder: string): (cause: unknown) => never {
  return (cause) => {
    const message = `Cannot write a bundle to ${folder}: ${messageOf(cause)}`;
    throw new FraudlineError('BAD_USAGE', message, { cause });
  };
}
