import type { Bundle } from '../models/bundle.js';
import { scoreRows } from '../training/backtest/evaluate.js';
import type { TrainingSet } from '../training/training-set.js';
import { figuresOf } from './model/figures.js';
import { detectionSection, headlineOf, insideSections } from './model/model-sections.js';
import { decimal } from './page/format.js';
import { renderPage } from './page/page.js';

/** `gateRows` are those that the candidate was judged on. A first model has none. */
export function reportRetraining(
  { id, model }: Bundle,
  gateRows: TrainingSet | null,
  verdict: { outcome: string; reason: string },
): Promise<string> {
  const heldOut = gateRows && { set: gateRows, scored: scoreRows(model, gateRows) };
  const figures = figuresOf({ model, heldOut });
  const from = {
    rows: "the gate's rows",
    caveat:
      "The gate's rows are the newest with mature labels, and the candidate did not learn from them. Where they are a sample, counts are weighted up.",
    model: `candidate ${id}`,
    modelRows: 'rows of the gate',
  };
  return renderPage({
    title: `Retraining ${model.kind}`,
    note: `Candidate ${id} was ${verdict.outcome}. ${verdict.reason}`,
    headline: { ...headlineOf(figures), Threshold: decimal(model.threshold.score) },
    sections: [detectionSection(figures, from), ...insideSections(figures, from)],
  });
}
