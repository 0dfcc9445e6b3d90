import type { Figures } from '../models/evaluation.js';

/** Validation rows also chose the model, so two standard errors would be too kind. */
const STANDARD_ERRORS = 2.5;

/** A warning, if the validation figures could be luck. The standard error is Hanley and McNeil's. */
export function chanceWarning({ rows, frauds, detection }: Figures): string | undefined {
  if (!detection) return undefined;
  const { auroc } = detection;
  const others = rows - frauds;
  const variance =
    auroc * (1 - auroc) +
    (frauds - 1) * (auroc / (2 - auroc) - auroc ** 2) +
    (others - 1) * ((2 * auroc ** 2) / (1 + auroc) - auroc ** 2);
  const error = Math.sqrt(Math.max(0, variance) / (frauds * others));
  if (auroc - STANDARD_ERRORS * error > 0.5) return undefined;
  return (
    `warning: The model is no better than chance, as far as ${frauds} validation frauds can tell: ` +
    `its AUROC is ${auroc.toFixed(2)} ± ${error.toFixed(2)}, and guessing gives 0.50. ` +
    'Do not act on its alerts. Check the label and the entities, or train on more data.'
  );
}
