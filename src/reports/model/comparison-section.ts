import type { Backtest } from '../../training/backtest/backtest.js';
import { poolRows } from '../../training/backtest/test-metrics.js';
import { lines } from '../page/charts.js';
import { table } from '../page/html.js';
import type { Section } from '../page/page.js';
import {
  PRECISION_RECALL_AXES,
  precisionRecallPoints,
  ROC_AXES,
  rocPoints,
} from './detection-cards.js';
import { detectionOf, type Rates } from './detection.js';

export interface NamedCurve {
  readonly name: string;
  readonly curve: Rates[];
}

/** The curve of each contender on the pooled test rows, named by what sets it apart. */
export function curvesOf({ comparison }: Backtest): NamedCurve[] {
  const contenders = comparison ?? [];
  const varied = (['kind', 'imbalance'] as const).filter((setting) =>
    contenders.some((each) => each[setting] !== contenders[0]![setting]),
  );
  return contenders.map((contender) => ({
    name: varied.map((setting) => contender[setting]).join(', '),
    curve: detectionOf(poolRows(contender.folds.map(({ scored }) => scored)))?.curve ?? [],
  }));
}

export function comparisonSection(curves: NamedCurve[], rows: Record<string, string>[]): Section {
  const note = 'On the test rows of all folds, pooled.';
  const precisions = curves.flatMap(({ name, curve }) => precisionRecallPoints(curve, name));
  const recalls = curves.flatMap(({ name, curve }) => rocPoints(curve, name));
  // The legend has a line for every few curves.
  const height = 300 + 5 * curves.length;
  return {
    title: 'Side by side',
    note: 'Each was trained and tested on the same folds. The other sections are about the best.',
    cards: [
      {
        title: 'Models and imbalance methods',
        note: "The mean over the folds' test rows.",
        wide: true,
        body: table(rows),
      },
      {
        title: 'Precision and recall of each',
        note,
        body: { ...lines(precisions, ...PRECISION_RECALL_AXES), height },
      },
      {
        title: 'ROC curve of each',
        note,
        body: { ...lines(recalls, ...ROC_AXES, { diagonal: true }), height },
      },
    ],
  };
}
