import { basename } from 'node:path';
import type { Dataset } from '../domain/dataset.js';
import type { Progress } from '../domain/progress.js';
import { flagAlerts } from '../policy/threshold.js';
import { scoreRows } from '../training/backtest/evaluate.js';
import { rankFeatures } from '../training/importance.js';
import type { Training } from '../training/train.js';
import { figuresOf, type ModelFigures } from './model/figures.js';
import { detectionSection, headlineOf, insideSections } from './model/model-sections.js';
import { readCategoryNames } from './model/tree-outline.js';
import { tuningSection } from './model/tuning-section.js';
import { decimal, whole } from './page/format.js';
import { renderPage } from './page/page.js';

export interface Report<Figures> {
  readonly figures: Figures;
  readonly html: string;
}

function caveatOf({ bundle, settings, tuning }: Training): string {
  const { split, validation } = bundle.model.evaluation;
  return [
    `The validation rows are ${split === 'time' ? 'the latest' : 'a random'} ${whole(validation.rows)} of the file, with ${whole(validation.frauds)} frauds.`,
    settings.model.refit && 'These are their scores from before any refit learnt from them.',
    'They also chose when to stop, the calibration and the threshold, so the figures flatter a little.',
    tuning && 'Tuning saw them too.',
    validation.rows > settings.model.maxRows && 'Counts are weighted up from a sample.',
    'A backtest measures on rows that had no say.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** `ranks` asks for importance by shuffling, which takes one more fit if it is not at hand. */
export async function reportTraining(
  dataset: Dataset,
  training: Training,
  ranks: boolean,
  progress: Progress,
): Promise<Report<ModelFigures>> {
  const { bundle, settings, tuning, set, heldOut } = training;
  const { model } = bundle;
  // The bundle's own scores would be those of rows that its refit learnt from.
  const { scores } = heldOut;
  const scored = {
    ...scoreRows(model, heldOut.set),
    scores,
    alerts: flagAlerts(model, { scores }),
  };
  const { rows, frauds, detection } = model.evaluation.validation;
  const figures = figuresOf({
    model,
    heldOut: { set: heldOut.set, scored },
    importance:
      training.importance ??
      (ranks && detection ? await rankFeatures(set, settings.model, progress) : null),
    categoryNames: await readCategoryNames(dataset),
  });

  const from = {
    rows: 'validation rows',
    caveat: caveatOf(training),
    model: `model ${bundle.id}`,
    modelRows: 'validation rows',
  };
  const html = await renderPage({
    title: `Training ${model.kind} on ${basename(dataset.name)}`,
    note: `Model ${bundle.id} reads ${model.encoder.length} features. ${detection ? 'The figures below are on validation rows.' : 'With too few labels, there is no detection to measure.'}`,
    headline: {
      ...headlineOf(figures),
      Threshold: decimal(model.threshold.score),
      'Validation rows': whole(rows),
      'Their frauds': whole(frauds),
    },
    sections: [
      detectionSection(figures, from),
      ...(tuning ? [tuningSection(tuning)] : []),
      ...insideSections(figures, from),
    ],
  });
  return { figures, html };
}
