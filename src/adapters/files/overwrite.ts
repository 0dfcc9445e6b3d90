import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { FraudlineError } from '../../domain/errors.js';

/** The same for every path and link to one file. Undefined for a device or a pipe. */
async function identityOf(path: string): Promise<string | undefined> {
  const status = await stat(path, { bigint: true }).catch(() => undefined);
  return status?.isFile() || status?.isDirectory() ? `${status.dev} ${status.ino}` : undefined;
}

/** A file, and the folders that it is in. */
function lineOf(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...lineOf(dirname(path))];
}

type Paths = (string | undefined)[];

/** Refuses an output that is one of the inputs, or lies in a folder that is one. */
export async function expectApart(outputs: Paths, inputs: Paths): Promise<void> {
  for (const output of outputs.filter((path) => path !== undefined)) {
    const touched = await Promise.all(lineOf(resolve(output)).map(identityOf));
    for (const input of inputs.filter((path) => path !== undefined)) {
      const identity = await identityOf(input);
      if (identity === undefined || !touched.includes(identity)) continue;
      const harm = identity === touched[0] ? 'overwrite' : 'change the folder';
      throw new FraudlineError(
        'BAD_USAGE',
        `Writing ${output} would ${harm} ${input}, which this command reads. Choose another path.`,
      );
    }
  }
}
