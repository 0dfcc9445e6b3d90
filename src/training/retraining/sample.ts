import { FRAUD } from '../../domain/label.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import { outcomeOf } from '../../domain/outcome.js';
import { textHash } from '../../domain/text-hash.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import type { TrainingSet } from '../training-set.js';
import { mergeInTime } from './merge.js';
import { readVerdicts, type HistorySnapshot, type Period } from './history-snapshot.js';
import type { HistoryStats } from './history-stats.js';
import { vectorsFor } from './vectors.js';

export interface SampledRow {
  readonly id: string;
  readonly time: number;
  readonly amount: number;
  /** By `outcomeOf`. */
  readonly label: number;
  /** How many transactions it stands for. */
  readonly weight: number;
  /** As it was recorded. */
  readonly score: number;
  readonly stopped: boolean;
  /** Its label is a guess from its score. */
  readonly imputed?: true;
  readonly alerted: boolean;
  readonly warm: boolean;
  readonly vector: Float32Array;
  /** What the live model reads. Only for rows of the gate's period. */
  readonly liveVector: Float32Array | null;
}

interface SamplePlan {
  readonly training: Period;
  readonly matureThrough: number;
  readonly engine: FeatureEngine;
  readonly gate: { readonly period: Period; readonly live: FeatureEngine } | null;
  /** About this many rows are kept of each period, beside its frauds and its alerts. */
  readonly maxRows: number;
}

/** Alerts decide precision, so they are sampled apart from the rest, and seldom thinned. */
const ALERT_SHARE = 0.1;

/** In [0, 1), and the same for every record of an id: FNV-1a, then MurmurHash3's finaliser. */
function lotOf(id: string): number {
  let hash = textHash(id);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}

/**
 * Every fraud and a weighted sample of the rest, in time order, each from the latest record of its
 * id. Only kept rows are remembered: a later record of the same id replaces or removes one.
 */
export async function sampleHistory(
  snapshot: HistorySnapshot,
  stats: HistoryStats,
  { training, matureThrough, engine, gate, maxRows }: SamplePlan,
): Promise<SampledRow[]> {
  const verdicts = await readVerdicts(snapshot);
  const strata = [training, ...(gate ? [gate.period] : [])].map((period) => {
    const { quiet, alerted, featureSets } = stats.censusOf(period);
    const weights = [quiet / maxRows, alerted / (maxRows * ALERT_SHARE)];
    return { period, featureSets, weights: weights.map((weight) => Math.max(1, weight)) };
  });
  const stored = new Set(strata.flatMap(({ featureSets }) => [...featureSets]));
  const vectors = vectorsFor(engine, stored, verdicts);
  const liveVectors =
    gate && gate.live.featureSet !== engine.featureSet
      ? vectorsFor(gate.live, strata[1]!.featureSets, verdicts)
      : null;

  const kept = new Map<string, SampledRow>();
  for await (const batch of mergeInTime(snapshot.history())) {
    const { ids, times, amounts } = batch.transactions;
    const vectorOf = vectors(batch);
    const liveVectorOf = liveVectors?.(batch);
    ids.forEach((id, row) => {
      kept.delete(id);
      const time = times[row]!;
      const stratum = strata.find(({ period }) => time > period.after && time <= period.through);
      if (!stratum) return;
      const stopped = batch.stopped[row] === 1;
      const isMature = time <= matureThrough && engine.plan.unlabelled !== 'unknown';
      const label = outcomeOf(verdicts.isFraud(id), stopped, isMature);
      const weight = label === FRAUD ? 1 : stratum.weights[batch.alerted[row]!]!;
      if (lotOf(id) * weight >= 1) return;
      const vector = vectorOf(row);
      kept.set(id, {
        id,
        time,
        amount: amounts[row]!,
        label,
        weight,
        score: batch.scores[row]!,
        stopped,
        alerted: batch.alerted[row] === 1,
        warm: batch.warm[row] === 1,
        vector,
        liveVector: stratum.period === training ? null : (liveVectorOf?.(row) ?? vector),
      });
    });
    for (const id of batch.erased) kept.delete(id);
  }
  return [...kept.values()].sort((a, b) => a.time - b.time);
}

export function matrixOf(vectors: Float32Array[], { columns }: FeatureEngine): FeatureMatrix {
  const width = columns.length;
  const values = new Float32Array(vectors.length * width);
  vectors.forEach((vector, row) => values.set(vector, row * width));
  return { rows: vectors.length, width, values };
}

export function trainingSetOf(rows: SampledRow[], engine: FeatureEngine): TrainingSet {
  const vectors = rows.map(({ vector }) => vector);
  return {
    columns: engine.columns,
    features: matrixOf(vectors, engine),
    labels: Int8Array.from(rows, ({ label }) => label),
    times: Float64Array.from(rows, ({ time }) => time),
    amounts: Float64Array.from(rows, ({ amount }) => amount),
    weights: Float32Array.from(rows, ({ weight }) => weight),
  };
}
