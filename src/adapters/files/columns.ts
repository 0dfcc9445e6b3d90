import type { FieldMapping } from '../../domain/fields.js';
import { badFile, quoted } from './bad-file.js';
import type { RowSource } from './row-source.js';

export type Table = Pick<RowSource, 'path' | 'header'>;

/** Where each field is in a row. */
export interface Columns {
  readonly id: number | undefined;
  readonly label: number | undefined;
  readonly time: number;
  readonly amount: number;
  readonly entities: [name: string, index: number][];
  readonly numbers: [name: string, index: number][];
  readonly categories: [name: string, index: number][];
}

function simplified(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]/g, '');
}

/** The columns called `name`: exactly if there are any, or else but for case and spacing. */
export function columnsNamed(header: string[], name: string): number[] {
  const indexes = [...header.keys()];
  const exact = indexes.filter((index) => header[index] === name);
  if (exact.length > 0) return exact;
  return indexes.filter((index) => simplified(header[index]!) === simplified(name));
}

export function describeHeader(header: string[]): string {
  return `The header has ${header.map(quoted).join(', ')}.`;
}

export function locateColumns({ path, header }: Table, fields: FieldMapping): Columns {
  function find(name: string, source: string): number | undefined {
    const bySource = columnsNamed(header, source);
    const [index, twin] = bySource.length > 0 ? bySource : columnsNamed(header, name);
    if (twin === undefined) return index;
    throw badFile({ path, column: header[twin] }, 'two columns have this name. Rename one.');
  }

  const label = find('label', fields.label);

  function input(name: string, source: string, setting = name): number {
    const index = find(name, source);
    if (index === undefined) {
      const names = [...new Set([source, name])].map(quoted).join(' or ');
      const cure = `Add it, or name the right one in fields.${setting}.`;
      throw badFile({ path }, `there is no column ${names}. ${describeHeader(header)} ${cure}`);
    }
    if (index !== label) return index;
    throw badFile(
      { path, column: header[index] },
      `this is the label, so it cannot also be an input. Remove it from fields.${setting}.`,
    );
  }

  const group = (key: 'entities' | 'numbers' | 'categories'): [string, number][] =>
    Object.entries(fields[key]).map(([name, source]) => [name, input(name, source, key)]);

  return {
    id: find('id', fields.id),
    label,
    time: input('time', fields.time),
    amount: input('amount', fields.amount),
    entities: group('entities'),
    numbers: group('numbers'),
    categories: group('categories'),
  };
}
