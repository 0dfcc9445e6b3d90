import { checkSettings } from '../config/load-settings.js';
import { FraudlineError } from '../domain/errors.js';
import { noProgress } from '../domain/progress.js';
import { findVersion } from '../registry/find-version.js';
import { ShadowTally, type ShadowFigures } from '../reports/outcomes/shadow-comparison.js';
import type { CommonOptions } from './data-files.js';
import { withLabelledHistory, type PeriodOptions } from './labelled-history.js';
import { withRegistry } from './with-registry.js';

export interface CompareOptions extends CommonOptions, PeriodOptions {
  /** A model that is or was the shadow. By default, the present one. */
  readonly model?: string | undefined;
}

export interface ModelComparison extends ShadowFigures {
  readonly shadowModel: string;
  /** Those that were live while it was the shadow. */
  readonly liveModels: string[];
}

/** Sets a shadow beside the live model, on the payments that both scored, each at its own threshold. */
export async function compareModels(options: CompareOptions = {}): Promise<ModelComparison> {
  const { model = 'shadow', progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  return withRegistry(settings, async (registry) => {
    const state = await registry.read();
    if (model === 'shadow' && state.shadow === null) {
      const advice = 'Start one with `fraudline models shadow MODEL`, or name an earlier one.';
      throw new FraudlineError('BAD_USAGE', `There is no shadow to compare. ${advice}`);
    }
    const { model: shadowModel, number } = findVersion(state, model);
    const thresholdOf = async (id: string): Promise<number> =>
      (await state.bundle(id)).model.threshold.score;
    const shadowThreshold = await thresholdOf(shadowModel);
    const thresholds = new Map<string, number>();
    const tally = new ShadowTally();

    await withLabelledHistory(settings, options, progress, async ({ history, range }) => {
      for await (const rows of history.batches(range)) {
        for (const [row, live] of rows.models.entries()) {
          if (rows.shadowModels[row] !== shadowModel || rows.warm[row]) continue;
          if (!thresholds.has(live)) thresholds.set(live, await thresholdOf(live));
          tally.add({
            liveAlerts: rows.scores[row]! >= thresholds.get(live)!,
            shadowAlerts: rows.shadowScores[row]! >= shadowThreshold,
            amount: rows.transactions.amounts[row]!,
            label: rows.labels[row]!,
            isMature: rows.mature[row] === 1,
            wasStopped: rows.stopped[row] === 1,
          });
        }
      }
    });
    if (thresholds.size === 0) {
      const message = `Version ${number} has scored no payment as the shadow in this period.`;
      throw new FraudlineError('TOO_LITTLE_DATA', message);
    }
    return { shadowModel, liveModels: [...thresholds.keys()], ...tally.figures };
  });
}
