// The peak memory of a command on six columns of a wide Parquet file, and on the same six as CSV.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { parquetWriteFile } from 'hyparquet-writer';

const UNUSED_COLUMNS = 100;
const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const REPORT_PEAK = `data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))`;

const { values } = parseArgs({ options: { rows: { type: 'string', default: '150000' } } });
const length = Number(values.rows);
const column = <Value>(name: string, type: 'STRING' | 'DOUBLE', cell: (row: number) => Value) => ({
  name,
  type,
  data: Array.from({ length }, (_, row) => cell(row)),
});
const used = [
  column('id', 'STRING', (row) => `payment-${row}`),
  column('time', 'STRING', (row) => new Date(Date.UTC(2026, 0, 1) + row * 30_000).toISOString()),
  column('card', 'STRING', (row) => `card-${(row * 7919) % 5000}`),
  column('merchant', 'STRING', (row) => `shop-${(row * 104_729) % 800}`),
  column('amount', 'DOUBLE', (row) => ((row * 31) % 20_000) / 100),
  column('label', 'DOUBLE', (row) => Number(row % 97 === 0)),
];
const unused = Array.from({ length: UNUSED_COLUMNS }, (_, at) =>
  column(`extra${at}`, 'DOUBLE', (row) => ((row + at) % 1000) / 7),
);

function peakMegabytes(file: string): number {
  const output = execFileSync(process.execPath, [
    '--import',
    REPORT_PEAK,
    COMMAND,
    'explore',
    file,
  ]);
  return Math.round(Number(output.toString().trim().split('\n').at(-1)) / 1024);
}

const folder = mkdtempSync(join(tmpdir(), 'fraudline-bench-'));
try {
  const [csv, parquet] = [join(folder, 'six.csv'), join(folder, 'wide.parquet')];
  const rows = Array.from({ length }, (_, row) => used.map(({ data }) => data[row]).join());
  writeFileSync(csv, [used.map(({ name }) => name).join(), ...rows].join('\n'));
  // One row group, as pandas writes a table of this size.
  parquetWriteFile({ filename: parquet, columnData: [...used, ...unused], rowGroupSize: length });
  const [asCsv, asParquet] = [peakMegabytes(csv), peakMegabytes(parquet)];
  console.log(
    `explore on ${length} rows: ${asCsv} MB as CSV, ${asParquet} MB as Parquet (${(asParquet / asCsv).toFixed(2)}x)`,
  );
} finally {
  rmSync(folder, { recursive: true });
}
