import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, it } from 'vitest';
import { skipAloud, skipSuite } from './conditions.js';

/** Public data sets are not part of the project, so even CI may go without them. */
export function describeWithData(
  name: string,
  suite: (dataFolder: string) => void | Promise<void>,
): void {
  const folder = process.env.FRAUDLINE_DATA;
  describe(name, () => {
    if (!folder) {
      // .ci/count-tests.js knows this test by its name.
      return it('needs the public data sets', (context) =>
        skipAloud(context, name, 'Set FRAUDLINE_DATA to the folder of the public data sets.'));
    }
    if (!existsSync(folder)) return skipSuite(name, `FRAUDLINE_DATA: ${folder} does not exist.`);
    return suite(resolve(folder));
  });
}
