import { join } from 'node:path';
import { readBundle } from '../adapters/files/bundle-folder.js';
import { readRules } from '../adapters/files/rules-file.js';
import { writeCsv } from '../adapters/files/write-csv.js';
import { expectApart } from '../adapters/files/overwrite.js';
import { checkSettings } from '../config/load-settings.js';
import type { RuleFailure } from '../domain/decision.js';
import { noProgress } from '../domain/progress.js';
import { Engine } from '../engine/engine.js';
import { scoreDataset, type ScoredRow } from '../engine/score-dataset.js';
import { openFileFor, type CommonOptions } from './data-files.js';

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
  /** What a push would refuse in the rules, and those that failed on some rows. Left out if none. */
  warnings?: string[];
}

/** Writes `id,score,anomaly,alert` for each row of a file, in its order, and with rules `action,rules`. */
export async function score(file: string, options: ScoreOptions): Promise<ScoreResult> {
  const { out, progress = noProgress } = options;
  await expectApart([out], [file, options.rules, join(options.bundle, 'bundle.json')]);
  const bundle = await readBundle(options.bundle);
  const rules = options.rules === undefined ? null : await readRules(options.rules);
  const settings = checkSettings(options.settings);
  const engine = new Engine(bundle, { rules, configured: settings.fields });
  const plan = { ...bundle.plan, fields: engine.fields };
  const dataset = await openFileFor({ plan }, file, settings, progress);
  const result = { model: bundle.id, rows: 0, alerts: 0 };
  const warnings = new Set(engine.ruleSet?.problems.map(({ message }) => message));
  const onRuleFailure = ({ rule, cause }: RuleFailure): void => {
    warnings.add(`Rule ${rule} failed on some rows, where it does not hold: ${cause}.`);
  };

  async function* counted(): AsyncGenerator<ScoredRow[]> {
    for await (const rows of scoreDataset(dataset, engine, onRuleFailure)) {
      result.rows += rows.length;
      for (const [, , , alert] of rows) result.alerts += alert;
      progress('Scoring', result.rows, dataset.size);
      yield rows;
    }
  }
  const header = ['id', 'score', 'anomaly', 'alert', ...(rules ? ['action', 'rules'] : [])];
  await writeCsv(out, header, counted());
  return warnings.size > 0 ? { ...result, warnings: [...warnings] } : result;
}
