import type { Cells } from '../adapters/files/write-parquet.js';
import { checkSettings } from '../config/load-settings.js';
import { FraudlineError } from '../domain/errors.js';
import { FRAUD, UNKNOWN } from '../domain/label.js';
import { noProgress } from '../domain/progress.js';
import type { ModelVersion } from '../registry/model-registry.js';
import type { CommonOptions } from './data-files.js';
import { exportColumns, withSqlNames, writeColumnsAsCsv } from './export-table.js';
import { withLabelledHistory, type PeriodOptions } from './labelled-history.js';

export interface ExportOptions extends CommonOptions, PeriodOptions {
  /** The file to write. Its name ends in .csv, .csv.gz or .parquet. */
  readonly out: string;
  /** Names columns so that DuckDB, Spark and other SQL tools take them unquoted. */
  readonly sqlNames?: boolean;
}

export interface ExportResult {
  rows: number;
  frauds: number;
  /** Rows with no label that were stopped, or are too new to count as legitimate. */
  unlabelled: number;
  /** Feature sets in history that no model in the registry has. Their features are left empty. */
  unnamedFeatureSets: string[];
}

async function writerFor(out: string): Promise<typeof writeColumnsAsCsv> {
  if (/\.csv(\.gz)?$/i.test(out)) return writeColumnsAsCsv;
  if (/\.parquet$/i.test(out)) {
    return (await import('../adapters/files/write-parquet.js')).writeParquet;
  }
  const message = `${out} names no format. End --out with .csv, .csv.gz or .parquet.`;
  throw new FraudlineError('BAD_USAGE', message);
}

function featureNames(versions: ModelVersion[], sets: Set<string>): Map<string, string[]> {
  const used = versions.filter(({ featureSet }) => sets.has(featureSet));
  return new Map(used.map(({ featureSet, features }) => [featureSet, features]));
}

/** Writes the latest record of each transaction in history, with its latest label. */
export async function exportHistory(options: ExportOptions): Promise<ExportResult> {
  const { out, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const write = await writerFor(out);
  return withLabelledHistory(settings, options, progress, async (opened) => {
    const { history, range, fields, versions } = opened;
    const names = featureNames(versions, history.featureSets);
    const plain = exportColumns(fields, names);
    const columns = options.sqlNames ? withSqlNames(plain) : plain;
    const unnamedFeatureSets = [...history.featureSets].filter((set) => !names.has(set));
    const result = { rows: 0, frauds: 0, unlabelled: 0, unnamedFeatureSets };

    async function* chunks(): AsyncGenerator<Cells[]> {
      for await (const rows of history.batches(range)) {
        result.rows += rows.labels.length;
        result.frauds += rows.labels.filter((label) => label === FRAUD).length;
        result.unlabelled += rows.labels.filter((label) => label === UNKNOWN).length;
        progress('Exporting', result.rows);
        yield columns.map(({ cells }) => cells(rows));
      }
    }
    await write(out, columns, chunks());
    return result;
  });
}
