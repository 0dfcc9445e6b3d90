import { writeCsv } from '../adapters/files/write-csv.js';
import type { Cells, TypedColumn } from '../adapters/files/write-parquet.js';
import type { FieldMapping } from '../domain/fields.js';
import { UNKNOWN } from '../domain/label.js';
import type { LabelledRows } from '../topics/export/labelled-history.js';

export interface ExportColumn extends TypedColumn {
  readonly cells: (rows: LabelledRows) => Cells;
}

function fieldColumns(fields: FieldMapping): ExportColumn[] {
  const group = (key: 'entities' | 'numbers' | 'categories'): ExportColumn[] =>
    Object.keys(fields[key]).map((name) => ({
      name,
      type: key === 'numbers' ? 'DOUBLE' : 'STRING',
      cells: ({ transactions }) => transactions[key][name]!,
    }));
  return [
    { name: 'id', type: 'STRING', cells: ({ transactions }) => transactions.ids },
    { name: 'time', type: 'TIMESTAMP', cells: ({ transactions }) => transactions.times },
    ...group('entities'),
    { name: 'amount', type: 'DOUBLE', cells: ({ transactions }) => transactions.amounts },
    ...group('numbers'),
    ...group('categories'),
  ];
}

/** No field's name has a dot, so the prefix keeps a feature apart from the field that it copies. */
function featureColumns(namesBySet: Map<string, string[]>): ExportColumn[] {
  const sets = [...namesBySet];
  return [...new Set(sets.flatMap(([, names]) => names))].map((name) => {
    const places = new Map(sets.map(([set, names]) => [set, names.indexOf(name)]));
    return {
      name: `feature.${name}`,
      type: 'FLOAT',
      cells: ({ features, featureSets }) =>
        features.map((vector, row) => vector[places.get(featureSets[row]!) ?? -1] ?? null),
    };
  });
}

const outcomeColumns: ExportColumn[] = [
  {
    name: 'label',
    type: 'INT32',
    cells: ({ labels }) => Array.from(labels, (label) => (label === UNKNOWN ? null : label)),
  },
  { name: 'score', type: 'FLOAT', cells: ({ scores }) => scores },
  { name: 'anomaly', type: 'FLOAT', cells: ({ anomalies }) => anomalies },
  { name: 'model', type: 'STRING', cells: ({ models }) => models.map((model) => model || null) },
  { name: 'action', type: 'STRING', cells: ({ actions }) => actions },
  {
    name: 'rules',
    type: 'STRING',
    cells: ({ rules }) => rules.map((names) => names.join(';') || null),
  },
  ...(['alerted', 'mature', 'warm'] as const).map((name): ExportColumn => ({
    name,
    type: 'INT32',
    cells: (rows) => Array.from(rows[name]),
  })),
];

/** `namesBySet` gives the names of each feature set's vector. */
export function exportColumns(
  fields: FieldMapping,
  namesBySet: Map<string, string[]>,
): ExportColumn[] {
  const inputs = fieldColumns(fields);
  const apartFromInputs = (column: ExportColumn): ExportColumn =>
    inputs.some(({ name }) => name === column.name)
      ? { ...column, name: `fraudline.${column.name}` }
      : column;
  return [...inputs, ...outcomeColumns.map(apartFromInputs), ...featureColumns(namesBySet)];
}

/** Names that SQL and Spark take unquoted: no dots, and no two that differ only in case. */
export function withSqlNames(columns: ExportColumn[]): ExportColumn[] {
  const taken = new Set<string>();
  return columns.map((column) => {
    const plain = column.name.replace(/\W/g, '_');
    const isOurs = outcomeColumns.includes(column) && taken.has(plain.toLowerCase());
    let name = isOurs ? `fraudline_${plain}` : plain;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${plain}_${copy}`;
    taken.add(name.toLowerCase());
    return { ...column, name };
  });
}

function csvCell(cell: Cells[number] | undefined, { type }: TypedColumn): Cells[number] {
  if (typeof cell !== 'number') return cell ?? null;
  if (type === 'TIMESTAMP') return new Date(cell).toISOString();
  // Nine digits are all that a float has.
  return type === 'FLOAT' && !Number.isInteger(cell) ? Number(cell.toPrecision(9)) : cell;
}

/** Takes what `writeParquet` takes. */
export async function writeColumnsAsCsv(
  path: string,
  columns: TypedColumn[],
  chunks: AsyncIterable<Cells[]>,
): Promise<void> {
  async function* rows(): AsyncGenerator<Cells[number][][]> {
    for await (const chunk of chunks) {
      yield Array.from(chunk[0]!, (_, row) =>
        columns.map((column, at) => csvCell(chunk[at]![row], column)),
      );
    }
  }
  const header = columns.map(({ name }) => name);
  await writeCsv(path, header, rows());
}
