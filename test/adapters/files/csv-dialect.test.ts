import { expect, it } from 'vitest';
import { Dialect } from '../../../src/adapters/files/csv/dialect.js';

it.each([',', ';', '\t'])(
  'splits rows at %j alike, with or without a very long cell',
  (delimiter) => {
    const rows = [
      ['a', '', ' b ', '"c ""d"", e"'],
      ['""', ' " f " ', '5" disk', '"g\nh"'],
    ];
    const text = rows.map((cells) => `${cells.join(delimiter)}\n`).join('');
    const long = `${['1', '2', '3', `"${'x"",\n'.repeat(300_000)}"`].join(delimiter)}\n`;
    const dialect = new Dialect(delimiter);

    const [first, ...others] = dialect.split(long + text, 4);
    expect(others).toEqual(dialect.split(text, 4));
    expect(first.join() === `1,2,3,${'x",\n'.repeat(300_000)}`).toBe(true);
  },
);
