import { FRAUD, LEGITIMATE } from '../../domain/label.js';

/** Rows whose label is unknown take no part in any metric. */
export interface Truth {
  readonly labels: ArrayLike<number>;
  readonly weights?: ArrayLike<number> | null;
}

/** Sums of row weights. */
export interface Confusion {
  readonly truePositives: number;
  readonly falsePositives: number;
  readonly falseNegatives: number;
  readonly trueNegatives: number;
}

export function confusion(alerts: ArrayLike<number>, { labels, weights }: Truth): Confusion {
  const sums = { truePositives: 0, falsePositives: 0, falseNegatives: 0, trueNegatives: 0 };
  for (let row = 0; row < alerts.length; row++) {
    const weight = weights?.[row] ?? 1;
    if (labels[row] === FRAUD) sums[alerts[row] ? 'truePositives' : 'falseNegatives'] += weight;
    if (labels[row] === LEGITIMATE)
      sums[alerts[row] ? 'falsePositives' : 'trueNegatives'] += weight;
  }
  return sums;
}

function ratio(part: number, rest: number): number {
  return part === 0 ? 0 : part / (part + rest);
}

export function precision({ truePositives, falsePositives }: Confusion): number {
  return ratio(truePositives, falsePositives);
}

export function recall({ truePositives, falseNegatives }: Confusion): number {
  return ratio(truePositives, falseNegatives);
}

export function f1({ truePositives, falsePositives, falseNegatives }: Confusion): number {
  return ratio(2 * truePositives, falsePositives + falseNegatives);
}
