import { lines, magnitudeAxis, shareAxis, type Axis, type Point } from '../page/charts.js';
import { fixed, whole } from '../page/format.js';
import { markup, type Markup } from '../page/html.js';
import type { Card } from '../page/page.js';
import type { Detection, Rates } from './detection.js';

const COUNTS = {
  trueNegatives: 'true negatives',
  falseNegatives: 'false negatives',
  truePositives: 'true positives',
  falsePositives: 'false positives',
};
const RATES = {
  precision: 'precision',
  recall: 'recall (sensitivity)',
  specificity: 'specificity',
};

/** Between two points the curve has the later one's precision, as average precision takes it. */
export function precisionRecallPoints(curve: Rates[], series: string): Point[] {
  return curve.flatMap(({ recall, precision: y }, at) =>
    [curve[at - 1]?.recall ?? 0, recall].map((x) => ({ x, y, series })),
  );
}

export function rocPoints(curve: Rates[], series: string): Point[] {
  const points = curve.map(({ recall, specificity }) => ({
    x: 1 - specificity,
    y: recall,
    series,
  }));
  return [{ x: 0, y: 0, series }, ...points];
}

export const PRECISION_RECALL_AXES = [shareAxis('recall'), shareAxis('precision')] as const;
export const ROC_AXES = [shareAxis('false positive rate'), shareAxis('recall')] as const;

/** Folds have thresholds of their own, so together they are at no point of the pooled curve. */
function nearestTo(chosen: Rates, curve: Rates[]): Rates {
  const distance = ({ recall, precision }: Rates): number =>
    Math.hypot(recall - chosen.recall, precision! - (chosen.precision ?? 1));
  return curve.reduce((best, point) => (distance(point) < distance(best) ? point : best));
}

function curveCards(detection: Detection, rows: string, folds: number): Card[] {
  const { curve, chosen, auroc, averagePrecision } = detection;
  const { precision, recall, specificity } = nearestTo(chosen, curve);
  const hasAlerts = chosen.precision !== null;
  const ring = folds > 1 ? "the point nearest to what the folds' thresholds gave" : 'the threshold';
  return [
    {
      title: 'Precision and recall',
      note: `On ${rows}. Average precision is ${fixed(averagePrecision)}.${hasAlerts ? ` The ring is ${ring}.` : ''}`,
      body: lines(precisionRecallPoints(curve, ''), ...PRECISION_RECALL_AXES, {
        rings: hasAlerts ? [{ x: recall, y: precision! }] : [],
      }),
    },
    {
      title: 'ROC curve',
      note: `On ${rows}. The area is ${fixed(auroc)}, and the diagonal is chance.`,
      body: lines(rocPoints(curve, ''), ...ROC_AXES, {
        diagonal: true,
        rings: hasAlerts ? [{ x: 1 - specificity, y: recall }] : [],
      }),
    },
  ];
}

function thresholdCards({ byThreshold }: Detection, rules: number[], rows: string): Card[] {
  const chart = (names: Record<string, string>, y: Axis): Card['body'] => {
    const points = Object.entries(names).flatMap(([key, series]) =>
      byThreshold.map((at) => ({ x: at.threshold, y: at[key as keyof typeof at], series })),
    );
    return lines(points, shareAxis('threshold'), y, { rules });
  };
  const { truePositives, falsePositives } = byThreshold[0]!;
  const dashes = rules.length > 1 ? "Dashes mark each fold's" : 'Dashes mark the chosen one';
  return [
    {
      title: 'Rates against the threshold',
      note: `On ${rows}. ${dashes}.`,
      body: chart(RATES, shareAxis(null)),
    },
    {
      title: 'Counts against the threshold',
      note: `On ${rows}, on a log scale.`,
      body: chart(COUNTS, magnitudeAxis(null, 0, Math.max(truePositives, falsePositives))),
    },
  ];
}

function confusionMatrix({ chosen }: Detection): Markup {
  const { truePositives, falsePositives, falseNegatives, trueNegatives } = chosen;
  const cell = (tone: string, count: number, rest: number, meaning: string): Markup =>
    markup`<td class="${tone}"><b>${whole(count)}</b>${fixed((100 * count) / (count + rest), 2)}% ${meaning}</td>`;
  return markup`<table class="matrix"><thead><tr><th></th><th>alert</th><th>no alert</th></tr></thead>
<tr><th>fraud</th>${cell('right', truePositives, falseNegatives, 'caught')}${cell('wrong', falseNegatives, truePositives, 'missed')}</tr>
<tr><th>legitimate</th>${cell('wrong', falsePositives, trueNegatives, 'false alarms')}${cell('right', trueNegatives, falsePositives, 'passed')}</tr></table>`;
}

function calibrationCard({ calibration }: Detection, rows: string): Card {
  const axis = (title: string): Axis => ({
    title,
    scale: { type: 'sqrt', domain: [0, 1] },
    axis: { values: [0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1], format: '.2~f' },
  });
  const points = calibration.map((bin) => ({ x: bin.meanScore, y: bin.fraudShare, series: '' }));
  return {
    title: 'Calibration',
    note: `On ${rows}, in bins of score. True probabilities lie on the diagonal.`,
    body: lines(points, axis('mean score'), axis('share of fraud'), { diagonal: true, dots: true }),
  };
}

/** `rows` names the rows that were measured. */
export function detectionCards(detection: Detection, thresholds: number[], rows: string): Card[] {
  const threshold = thresholds.length > 1 ? "each fold's threshold" : 'the chosen threshold';
  return [
    ...curveCards(detection, rows, thresholds.length),
    ...thresholdCards(detection, thresholds, rows),
    {
      title: 'Confusion matrix',
      note: `On ${rows}, at ${threshold}.`,
      body: confusionMatrix(detection),
    },
    calibrationCard(detection, rows),
  ];
}
