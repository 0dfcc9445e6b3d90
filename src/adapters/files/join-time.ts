import type { FieldMapping } from '../../domain/fields.js';
import { badFile, quoted } from './bad-file.js';
import { columnsNamed, describeHeader } from './columns.js';
import type { RowChunk, RowSource } from './row-source.js';

type Part = keyof NonNullable<FieldMapping['timeParts']>;

/** 930 and 93000 are half past nine, as exports without colons write it. */
function withColons(clock: string): string {
  if (!/^\d{1,6}$/.test(clock)) return clock;
  return clock.padStart(clock.length > 4 ? 6 : 4, '0').replace(/\d\d(?=\d)/g, '$&:');
}

function written(cell: (part: Part) => string | undefined): string {
  const [year, month = '', day = ''] = [cell('year'), cell('month'), cell('day')];
  const date =
    cell('date') ?? (/^\d/.test(month) ? `${year!}-${month}-${day}` : `${day} ${month} ${year!}`);
  const pieces = (['hour', 'minute', 'second'] as const).map((part) =>
    (cell(part) ?? '0').padStart(2, '0'),
  );
  // A date column often carries a midnight of its own.
  return `${date.replace(/[T ]00:00.*/, '')} ${withColons(cell('clock') ?? pieces.join(':'))}`;
}

/** Adds a column for a time that is spread over several, and returns the mapping that reads it. */
export function joinTime(source: RowSource, fields: FieldMapping): [RowSource, FieldMapping] {
  const { path, header } = source;
  const parts = Object.entries(fields.timeParts ?? {}) as [Part, string][];
  const indexes = new Map(parts.map(([part, name]) => [part, columnsNamed(header, name)[0]]));
  const absent = parts.find(([part]) => indexes.get(part) === undefined);
  // Without the parts, a file in the default layout still reads.
  if (parts.length === 0 || (absent && header.includes('time'))) return [source, fields];
  if (absent) {
    const cure = `Add it, or name the right one in fields.timeParts.${absent[0]}.`;
    throw badFile(
      { path },
      `there is no column ${quoted(absent[1])}. ${describeHeader(header)} ${cure}`,
    );
  }

  const time = parts.map(([, name]) => name).join(' + ') + ' (joined)';
  async function* chunks(): AsyncGenerator<RowChunk> {
    for await (const chunk of source.chunks()) {
      for (const row of chunk.rows) {
        row.push(
          written((part) => row[indexes.get(part) ?? -1]?.trim().replace(/^(\d+)\.0$/, '$1')),
        );
      }
      yield chunk;
    }
  }
  return [
    { ...source, header: [...header, time], chunks },
    { ...fields, time },
  ];
}
