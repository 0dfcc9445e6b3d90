import { pickRows } from './batch.js';
import type { Decisions } from './decision.js';

/** The given rows, in the given order. */
export function pickDecisions(decisions: Decisions, rows: number[]): Decisions {
  const { width, values } = decisions.features;
  const picked = new Float32Array(rows.length * width);
  rows.forEach((row, at) =>
    picked.set(values.subarray(row * width, (row + 1) * width), at * width),
  );
  return {
    ...decisions,
    transactions: pickRows(decisions.transactions, rows),
    features: { rows: rows.length, width, values: picked },
    scores: Float32Array.from(rows, (row) => decisions.scores[row]!),
    anomalies: Float32Array.from(rows, (row) => decisions.anomalies[row]!),
    alerts: Uint8Array.from(rows, (row) => decisions.alerts[row]!),
  };
}
