import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { writeCsv, writeDataset } from '../../../src/adapters/files/write-csv.js';
import { scratchFolder } from '../../support/scratch.js';
import { mapping, rowsOf, save } from './fixtures.js';

describe('writing CSV', () => {
  it('quotes where needed and lets no text become a formula', async () => {
    const path = save('');
    const rows = [
      ['a,b', 'say "hi"'],
      ['=1+1', '@SUM(A1)'],
      ['-2+3', '+1'],
      [-2.5, '-2.5'],
      [null, NaN],
    ];
    await writeCsv(path, ['x', '=y'], [rows]);
    expect(readFileSync(path, 'utf8')).toBe(
      `x,'=y\n"a,b","say ""hi"""\n'=1+1,'@SUM(A1)\n'-2+3,'+1\n-2.5,-2.5\n,\n`,
    );
  });

  it('gzips a path that ends in .gz', async () => {
    const path = save('', 'scores.csv.gz');
    await writeCsv(path, ['a'], [[[1]], [[2]]]);
    expect(gunzipSync(readFileSync(path)).toString()).toBe('a\n1\n2\n');
  });

  it('leaves the old file, and nothing else, when the rows fail', async () => {
    const path = save('old');
    function* failing() {
      yield [[1]];
      throw new Error('no more rows');
    }
    await expect(writeCsv(path, ['a'], failing())).rejects.toThrow(/^no more rows$/);
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(dirname(path))).toEqual(['payments.csv']);
  });

  it('says why a place cannot be written', async () => {
    const folder = scratchFolder();
    await expect(writeCsv(folder, ['a'], [])).rejects.toThrow('it is a folder');
    await expect(writeCsv(join(folder, 'no/out.csv'), ['a'], [])).rejects.toMatchObject({
      code: 'BAD_FILE',
      message: expect.stringContaining('its folder does not exist'),
    });
  });

  it('writes any text so that it reads back the same', async () => {
    const path = save('');
    const text = fc
      .string({ unit: fc.constantFrom(...`a é",;|\t\n'=-@`) })
      .map((each) => each.trim());
    const options = mapping({ categories: ['first', 'last'] });
    const property = fc.asyncProperty(
      fc.array(fc.tuple(text, text), { minLength: 1 }),
      async (pairs) => {
        const rows = pairs.map(([first, last]) => [first, 1, 1, last]);
        await writeCsv(path, ['first', 'time', 'amount', 'last'], [rows]);
        const back = await rowsOf(await openDataset(path, options));
        expect(back.map(({ first, last }) => [first ?? '', last ?? ''])).toEqual(pairs);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('writes a data set in the default layout, which its own mapping still reads', async () => {
    const options = mapping({ time: 'at', entities: { card: 'pan' }, numbers: { age: 'years' } });
    const dataset = await openDataset(
      save('at,pan,amount,years,label\n1.5,c,-2,,\n2,,3,40,1\n'),
      options,
    );
    const path = save('');
    await writeDataset(path, dataset);
    expect(readFileSync(path, 'utf8')).toMatch(
      /^id,time,card,amount,age,label\n0,1970-01-01T00:00:01.500Z,c,-2,,\n/,
    );
    expect(await rowsOf(await openDataset(path, options))).toEqual(await rowsOf(dataset));
  });
});
