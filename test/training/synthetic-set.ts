import { Random } from '../../src/domain/random.js';
import { categoryCode } from '../../src/features/category-code.js';
import type { TrainingSet } from '../../src/training/training-set.js';

/** A row an hour. Two numbers move together, except in every `fraudEvery`th row, a fraud. */
export function syntheticSet({ rows = 2000, fraudEvery = 20, seed = 1 } = {}): TrainingSet {
  const random = new Random(seed);
  const labels = Int8Array.from({ length: rows }, (_, row) => Number((row + 1) % fraudEvery === 0));
  const values = [...labels].flatMap((fraud) => {
    const level = random.normal();
    return [
      level,
      level + 0.1 * random.normal() + 4 * fraud,
      Math.exp(3 + 2 * random.normal()),
      random.next() < 0.2 ? NaN : random.normal(),
      categoryCode(`shop ${random.below(3)}`),
    ];
  });
  return {
    columns: [
      ...['level', 'echo', 'amount', 'patchy'].map((name) => ({ name, kind: 'number' as const })),
      { name: 'shop', kind: 'category' },
    ],
    features: { rows, width: 5, values: Float32Array.from(values) },
    labels,
    times: Float64Array.from(labels, (_, row) => row * 3_600_000),
    amounts: Float64Array.from(labels, (_, row) => values[row * 5 + 2]),
    weights: null,
  };
}
