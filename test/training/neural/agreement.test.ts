import { expect, it } from 'vitest';
import { Random } from '../../../src/domain/random.js';
import { hiddenActivation } from '../../../src/models/neural/activations.js';
import { BLOCK_ROWS, networkKernel } from '../../../src/models/neural/kernel.js';
import { randomLayer, TrainableNetwork } from '../../../src/training/neural/trainable-network.js';
import { backend } from './backend.js';

const { tf } = backend;
const shapes = [
  [30, 10, 2, 10, 30],
  [33, 32, 16, 32, 1],
  [1, 3, 7],
];
const cases = hiddenActivation.options.flatMap((activation) =>
  shapes.map((shape) => ({ activation, shape })),
);

it.each(cases)('agrees with TensorFlow.js to 1e-5: $activation $shape', ({ activation, shape }) => {
  const random = new Random(7);
  const layers = shape.slice(1).map((units, depth) => ({
    ...randomLayer(shape[depth], units, depth < shape.length - 2 ? activation : 'linear', random),
    biases: Array.from(
      { length: activation === 'maxout' && depth < shape.length - 2 ? 2 * units : units },
      () => random.normal(),
    ),
  }));
  const inputs = Float32Array.from({ length: BLOCK_ROWS * shape[0] }, () => random.between(-8, 8));
  const network = new TrainableNetwork(tf, layers);
  const theirs = tf.tidy(() =>
    network.forward(tf.tensor2d(inputs, [BLOCK_ROWS, shape[0]])).dataSync(),
  );

  const ours = networkKernel(network.snapshot())(Float64Array.from(inputs), BLOCK_ROWS).slice(
    0,
    BLOCK_ROWS * shape.at(-1),
  );
  network.dispose();

  expect(ours).toHaveLength(theirs.length);
  expect(Math.max(...ours.map((value, i) => Math.abs(value - theirs[i])))).toBeLessThan(1e-5);
});
