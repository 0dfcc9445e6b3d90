import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe } from 'vitest';
import { skipSuite } from './conditions.js';

/** Public data sets are not part of the project, so even CI may go without them. */
export function describeWithData(
  name: string,
  suite: (dataFolder: string) => void | Promise<void>,
): void {
  const folder = process.env.FRAUDLINE_DATA;
  describe(name, () => {
    if (!folder) {
      const reason = 'Set FRAUDLINE_DATA to the folder that holds the public data sets.';
      return skipSuite(name, reason, { mayBeSkippedInCi: true });
    }
    if (!existsSync(folder)) return skipSuite(name, `FRAUDLINE_DATA: ${folder} does not exist.`);
    return suite(resolve(folder));
  });
}
