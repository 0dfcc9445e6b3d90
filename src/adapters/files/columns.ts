import type { FieldMapping } from '../../domain/fields.js';
import { NO_ID } from '../../domain/reading.js';
import { ENVELOPES, simplified } from '../parsing/sources.js';
import { badFile, quoted } from './bad-file.js';
import type { RowSource } from './row-source.js';

export type Table = Pick<RowSource, 'path' | 'header'>;

const MAX_LISTED = 60;

/** Where each field is in a row. */
export interface Columns {
  readonly id: number | undefined;
  readonly label: number | undefined;
  /** Undefined where the time is spread over the columns of `fields.timeParts`. */
  readonly time: number | undefined;
  readonly amount: number;
  readonly entities: [name: string, index: number][];
  readonly numbers: [name: string, index: number][];
  readonly categories: [name: string, index: number][];
  /** Whether the file is laid out as we write ours, and so holds values that are converted already. */
  readonly isOurs: boolean;
  /** The column of any other source. */
  readonly find: (source: string) => number | undefined;
}

const indexes = new WeakMap<string[], Map<string, number[]>>();

function indexOf(header: string[]): Map<string, number[]> {
  let index = indexes.get(header);
  if (index) return index;
  indexes.set(header, (index = new Map<string, number[]>()));
  for (const [at, name] of header.map(simplified).entries()) {
    if (index.has(name)) index.get(name)!.push(at);
    else index.set(name, [at]);
  }
  return index;
}

/**
 * The columns called `name`: exactly if there are any, or else but for case and spacing. Of
 * columns with one name, `Account.0` is the first and `Account.1` the second.
 */
export function columnsNamed(header: string[], name: string): number[] {
  const alike = indexOf(header).get(simplified(name)) ?? [];
  const exact = alike.filter((index) => header[index] === name);
  if (alike.length > 0) return exact.length > 0 ? exact : alike;
  const [, stem, copy] = /^(.+)\.(\d+)$/.exec(name) ?? [];
  const twins = stem === undefined ? [] : columnsNamed(header, stem);
  if (twins.some((index) => header[index] !== header[twins[0]!])) return [];
  return twins.length > 1 || copy === '0' ? twins.slice(Number(copy), Number(copy) + 1) : [];
}

export function describeHeader(header: string[]): string {
  const more = header.length > MAX_LISTED ? ` and ${header.length - MAX_LISTED} more` : '';
  return `The header has ${header.slice(0, MAX_LISTED).map(quoted).join(', ')}${more}.`;
}

export function missingColumn({ path, header }: Table, names: string[], setting: string): Error {
  const cure = `Add it, or name the right one in fields.${setting}.`;
  const sought = [...new Set(names)].map(quoted).join(' or ');
  return badFile({ path }, `there is no column ${sought}. ${describeHeader(header)} ${cure}`);
}

/** What goes before the payment's own fields, such as `after.` in Debezium's events. */
export function envelopeOf(header: string[], amount: string): string {
  const prefixes = ['', ...ENVELOPES.map((path) => `${path.join('.')}.`)];
  return prefixes.find((prefix) => columnsNamed(header, prefix + amount).length > 0) ?? '';
}

/** The column of `op`, if the rows are Debezium's change events. */
export function operationColumn(header: string[]): number | undefined {
  const has = (stem: string): boolean => header.some((name) => name.startsWith(stem));
  const prefix = ['', 'payload.'].find(
    (each) => header.includes(`${each}op`) && has(`${each}after.`),
  );
  return prefix === undefined ? undefined : header.indexOf(`${prefix}op`);
}

export function locateColumns(table: Table, fields: FieldMapping): Columns {
  const { path, header } = table;
  const prefixes = [...new Set([envelopeOf(header, fields.amount), '', 'payload.'])];

  function find(...names: string[]): number | undefined {
    const candidates = names.flatMap((name) => prefixes.map((prefix) => prefix + name));
    const found = candidates.map((name) => columnsNamed(header, name));
    const [index, twin] = found.find((some) => some.length > 0) ?? [];
    if (twin === undefined) return index;
    const name = header[twin]!;
    const cure = `Rename one, or map them as ${quoted(`${name}.0`)} and ${quoted(`${name}.1`)}.`;
    throw badFile({ path, column: name }, `two columns have this name. ${cure}`);
  }

  const label = find(fields.label, 'label');

  function input(name: string, source: string, setting = name): number {
    const index = find(source, name);
    if (index === undefined) throw missingColumn(table, [source, name], setting);
    if (index !== label) return index;
    throw badFile(
      { path, column: header[index] },
      `this is the label, so it cannot also be an input. Remove it from fields.${setting}.`,
    );
  }

  const group = (key: 'entities' | 'numbers' | 'categories'): [string, number][] =>
    Object.entries(fields[key]).map(([name, source]) => [name, input(name, source, key)]);
  const parts = Object.values<string | undefined>(fields.timeParts ?? {});
  const hasParts = parts.every((source) => source === undefined || find(source) !== undefined);
  const isExport = ['id', 'time', 'amount', 'anomaly', 'model'].every((name) =>
    header.includes(name),
  );

  return {
    id: fields.id === NO_ID && !isExport ? undefined : find(fields.id, 'id'),
    label,
    // Without the parts, a file in the default layout still reads.
    time:
      parts.length > 0 && (hasParts || !header.includes('time'))
        ? undefined
        : input('time', fields.time),
    amount: input('amount', fields.amount),
    entities: group('entities'),
    numbers: group('numbers'),
    categories: group('categories'),
    isOurs: isExport || find(fields.amount) === undefined,
    find,
  };
}
