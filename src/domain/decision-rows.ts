import { pickRows } from './batch.js';
import type { Decisions } from './decision.js';
import { pickFeatures } from './matrix.js';

/** The given rows, as they go to history in a warm-up: scored, but with nothing acted on. */
export function pickUnactedRows(decisions: Decisions, rows: number[]): Decisions {
  return {
    ...decisions,
    transactions: pickRows(decisions.transactions, rows),
    features: pickFeatures(decisions.features, rows),
    scores: Float32Array.from(rows, (row) => decisions.scores[row]!),
    anomalies: Float32Array.from(rows, (row) => decisions.anomalies[row]!),
    actions: new Uint8Array(rows.length),
    alerts: new Uint8Array(rows.length),
    rules: new Map(),
    shadow: undefined,
    explain: () => [],
  };
}
