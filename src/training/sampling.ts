import { FRAUD, LEGITIMATE, UNKNOWN } from '../domain/label.js';
import type { Random } from '../domain/random.js';
import { pickTrainingRows, type TrainingSet } from './training-set.js';

/** At most `most` of the rows, each as likely as any other, in the order that they had. */
export function drawRows(rows: number[], most: number, random: Random): number[] {
  let wanted = most;
  return rows.filter((_, seen) => random.next() * (rows.length - seen) < wanted && wanted-- > 0);
}

/** The frauds among `rows` and a sample of the others, weighted to stand for them all. */
export function sampleRows(
  set: TrainingSet,
  rows: number[],
  most: number,
  random: Random,
): TrainingSet {
  const groups = [FRAUD, LEGITIMATE, UNKNOWN].map((label) => {
    const all = rows.filter((row) => set.labels[row] === label);
    const kept = label === FRAUD ? all : drawRows(all, most, random);
    return { label, kept, weight: all.length / kept.length };
  });
  const weightOf = new Map(groups.map(({ label, weight }) => [label, weight]));
  const sample = pickTrainingRows(set, Uint32Array.from(groups.flatMap(({ kept }) => kept)).sort());
  const weights = Float32Array.from(
    sample.labels,
    (label, row) => weightOf.get(label)! * (sample.weights?.[row] ?? 1),
  );
  return { ...sample, weights };
}

/** A share of the numbers below `count`, ascending. There is always at least one. */
export function drawShare(count: number, share: number, random: Random): number[] {
  return drawRows([...Array(count).keys()], Math.ceil(count * share), random);
}
