import { pickRows } from './batch.js';
import type { Decisions } from './decision.js';

/** The given rows, as they go to history in a warm-up: scored, but with nothing acted on. */
export function pickUnactedRows(decisions: Decisions, rows: number[]): Decisions {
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
    actions: new Uint8Array(rows.length),
    alerts: new Uint8Array(rows.length),
    rules: new Map(),
    shadow: undefined,
    explain: () => [],
  };
}
