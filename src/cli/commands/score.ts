import { resolve } from 'node:path';
import type { Command } from 'commander';
import { readBundle } from '../../adapters/files/bundle-folder.js';
import { readRules } from '../../adapters/files/rules-file.js';
import { writeCsv } from '../../adapters/files/write-csv.js';
import { checkSettings } from '../../config/load-settings.js';
import { FraudlineError } from '../../domain/errors.js';
import { noProgress } from '../../domain/progress.js';
import { Engine } from '../../engine/engine.js';
import { scoreDataset, type ScoredRow } from '../../engine/score-dataset.js';
import { openFileFor, type CommonOptions } from '../data-files.js';
import { settingsOf } from '../flags.js';
import { keepHeapTight } from '../heap.js';
import { count, print, printJson, showProgress } from '../terminal.js';

export interface ScoreOptions extends CommonOptions {
  /** The folder that `train` wrote. */
  readonly bundle: string;
  /** The CSV file to write. */
  readonly out: string;
  /** A rules file, to decide alerts as a worker with those rules would. */
  readonly rules?: string | undefined;
}

export interface ScoreResult {
  model: string;
  rows: number;
  alerts: number;
}

/** Writes `id,score,anomaly,alert` for each row of a file, in the file's order. */
export async function score(file: string, options: ScoreOptions): Promise<ScoreResult> {
  const { out, progress = noProgress } = options;
  if (resolve(out) === resolve(file)) {
    throw new FraudlineError(
      'BAD_USAGE',
      `The scores would overwrite ${file}. Choose another --out.`,
    );
  }
  const bundle = await readBundle(options.bundle);
  const rules = options.rules === undefined ? null : await readRules(options.rules);
  const engine = new Engine(bundle, { rules });
  const dataset = await openFileFor(bundle, file, checkSettings(options.settings), progress);
  const result = { model: bundle.id, rows: 0, alerts: 0 };

  async function* counted(): AsyncGenerator<ScoredRow[]> {
    for await (const rows of scoreDataset(dataset, engine)) {
      result.rows += rows.length;
      for (const [, , , alert] of rows) result.alerts += alert;
      progress('Scoring', result.rows, dataset.size);
      yield rows;
    }
  }
  await writeCsv(out, ['id', 'score', 'anomaly', 'alert'], counted());
  return result;
}

export function defineScore(program: Command): void {
  program
    .command('score')
    .description('score a file with a bundle')
    .argument('<file>', 'transactions')
    .requiredOption('--bundle <dir>', 'the folder that `train` wrote')
    .requiredOption('--out <file>', 'the CSV file to write')
    .option('--rules <file>', 'rules and lists to apply')
    .option('--json', 'print the summary as JSON')
    .action(async (file: string, flags: ScoreOptions & { json?: true }, command: Command) => {
      const { bundle, out, rules, json } = flags;
      const settings = settingsOf(command);
      keepHeapTight();
      const result = await score(file, { bundle, out, rules, settings, progress: showProgress });
      if (json) return printJson(result);
      print(`Scored ${count(result.rows)} rows into ${out}: ${count(result.alerts)} alerts.`);
    });
}
