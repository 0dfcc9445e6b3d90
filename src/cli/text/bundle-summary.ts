import type { BundleSummary } from '../../app/bundle-summary.js';
import type { Figures } from '../../models/evaluation.js';
import { count, print, printFacts, printTable } from '../terminal.js';

export function printSummary(summary: BundleSummary): void {
  const { split, training, validation } = summary.evaluation;
  const unusual = summary.anomalyThreshold;
  const clockTime = (second: number): string => new Date(second * 1000).toISOString().slice(11, 19);
  printFacts({
    model: `${summary.model} (${summary.kind})`,
    entities: summary.entities.join(', ') || 'none, so no windows (map them under fields.entities)',
    features: count(summary.features.length),
    'bucket edges': summary.bucketEdges.map(clockTime).join(', '),
    threshold: summary.threshold.toPrecision(3),
    ...(unusual && {
      'anomaly threshold': `${unusual.anomaly.toPrecision(3)}, which alerts on a further ${(100 * unusual.alertRate).toFixed(2)}% of payments`,
    }),
    'trained through': summary.trainedThrough,
  });
  print('');
  printTable([
    { '': 'training', ...cellsOf(training) },
    { '': `validation (${split})`, ...cellsOf(validation) },
  ]);
}

function cellsOf({ rows, frauds, alertRate, detection }: Figures): Record<string, string> {
  return {
    rows: count(rows),
    frauds: count(frauds),
    alerts: `${(100 * alertRate).toFixed(2)}%`,
    ...(detection && {
      AUROC: detection.auroc.toFixed(3),
      AP: detection.averagePrecision.toFixed(3),
      precision: detection.precision.toFixed(3),
      recall: detection.recall.toFixed(3),
    }),
  };
}
