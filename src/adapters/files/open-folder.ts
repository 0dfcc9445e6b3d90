import { readdir } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import { unescape } from 'node:querystring';
import { messageOf } from '../../domain/errors.js';
import { badFile } from './bad-file.js';
import type { RowChunk, RowSource } from './row-source.js';

const PART = /^part-|\.(parquet|parq|pq)$/i;
const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** The data files of a folder, in order. As in Spark, names that start with `_` or `.` are passed over. */
export async function partsOf(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    throw badFile({ path: folder }, `it cannot be read (${messageOf(error)}).`);
  });
  if (entries.some(({ name }) => name === '_delta_log')) {
    const problem = 'this is a Delta table, whose folder also holds deleted rows';
    throw badFile({ path: folder }, `${problem}. Export it as plain Parquet.`);
  }
  const visible = entries
    .filter(({ name }) => !/^[_.]/.test(name))
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  const parts: string[] = [];
  for (const entry of visible) {
    const path = join(folder, entry.name);
    parts.push(...(entry.isDirectory() ? await partsOf(path) : [path]));
  }
  return parts;
}

/** A folder such as `country=FR` stands for a column that its files leave out. */
function partitionValues(folder: string, part: string): [string, string][] {
  return relative(folder, dirname(part))
    .split(sep)
    .flatMap((name): [string, string][] => {
      const [, column, value = ''] = /^([^=]+)=(.*)$/.exec(name) ?? [];
      return column ? [[unescape(column), value === HIVE_NULL ? '' : unescape(value)]] : [];
    });
}

/** A table in parts, as Spark writes it. A column that a part lacks is empty there. */
export async function openFolder(
  folder: string,
  open: (part: string) => Promise<RowSource>,
): Promise<RowSource> {
  const paths = await partsOf(folder);
  const stray = paths.find((path) => !PART.test(basename(path)));
  if (stray !== undefined || paths.length === 0) {
    const content =
      stray === undefined ? 'no files' : `${relative(folder, stray)}, which is no Parquet part`;
    throw badFile(
      { path: folder },
      `this is a folder, and it holds ${content}. Name a file in it.`,
    );
  }
  const columns = new Set<string>();
  for (const path of paths) {
    for (const name of (await open(path)).header) columns.add(name);
    for (const [name] of partitionValues(folder, path)) columns.add(name);
  }
  const header = [...columns];

  // Each part is opened again when its turn comes, so that thousands of footers are never held.
  async function* chunks(wanted = [...header.keys()]): AsyncGenerator<RowChunk> {
    for (const path of paths) {
      const part = await open(path);
      const values = new Map(partitionValues(folder, path));
      const blank = header.map((name) => values.get(name) ?? '');
      const moves = wanted
        .map((to) => ({ to, from: part.header.indexOf(header[to]!) }))
        .filter(({ from }) => from >= 0);
      for await (const { rows, lines } of part.chunks(moves.map(({ from }) => from))) {
        const placed = rows.map((cells) => {
          const row = [...blank];
          for (const { to, from } of moves) row[to] = cells[from]!;
          return row;
        });
        yield { rows: placed, lines, path };
      }
    }
  }
  return { path: folder, header, suggestsDecimalComma: false, chunks };
}
