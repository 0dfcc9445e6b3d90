import { expect, it } from 'vitest';
import { Random } from '../../../src/domain/random.js';
import { sigmoid } from '../../../src/models/calibration.js';
import { fitLogistic } from '../../../src/training/linear/fit-logistic.js';
import { modelSettings } from '../../../src/training/settings.js';

it('recovers the coefficients that made the labels', async () => {
  const random = new Random(1);
  const rows = Array.from({ length: 30_000 }, () => random.normal()).map((a) => [
    a,
    50 * (a + random.normal()),
  ]);
  const set = {
    columns: ['a', 'b'].map((name) => ({ name, kind: 'number' })),
    features: { rows: rows.length, width: 2, values: Float32Array.from(rows.flat()) },
    labels: Int8Array.from(rows, ([a, b]) => Number(random.next() < sigmoid(2 * a - b / 50 - 3))),
    weights: null,
  };
  const { encoder, layers } = await fitLogistic(set, modelSettings.parse({}));
  const [a, b] = layers[0].weights.map((weight, i) => weight / encoder[i].spread);
  expect([a / 2, b * 50, layers[0].biases[0] / 3]).toEqual(
    [1, -1, -1].map((x) => expect.closeTo(x, 1)),
  );
});
