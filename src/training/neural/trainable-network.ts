import type { GradSaveFunc, Scalar, Tensor, Tensor2D, Variable } from '@tensorflow/tfjs';
import type { Random } from '../../domain/random.js';
import { sumCount, type Activation } from '../../models/neural/activations.js';
import type { Layer } from '../../models/neural/network.js';
import type { TensorFlow } from './tensorflow.js';

/** Glorot's uniform start, drawn from our own generator so that every backend gets the same. */
export function randomLayer(
  inputs: number,
  units: number,
  activation: Activation,
  random: Random,
): Layer {
  const sums = sumCount({ units, activation });
  const reach = Math.sqrt(6 / (inputs + units));
  const weights = Array.from({ length: inputs * sums }, () => random.between(-reach, reach));
  return { inputs, units, activation, weights, biases: new Array<number>(sums).fill(0) };
}

/** Nine digits identify a float32, in half the text that a double takes. */
function toNumbers(variable: Variable): number[] {
  return Array.from(variable.dataSync(), (value) => Number(value.toPrecision(9)));
}

/** On WebAssembly, matMul's own gradient takes a slow path, which transposing beforehand avoids. */
function multiply(tf: TensorFlow, values: Tensor, weights: Tensor): Tensor {
  return tf.customGrad((...given) => {
    (given.at(-1) as GradSaveFunc)([values, weights]);
    return {
      value: tf.matMul(values, weights),
      gradFunc: (slopes: Tensor, [savedValues, savedWeights]: Tensor[]) => [
        tf.matMul(slopes, tf.transpose(savedWeights!)),
        tf.matMul(tf.transpose(savedValues!), slopes),
      ],
    };
  })(values, weights);
}

/** Layers held as TensorFlow.js variables, until `dispose`. */
export class TrainableNetwork {
  private readonly parts: { layer: Layer; weights: Variable; biases: Variable }[];

  constructor(
    private readonly tf: TensorFlow,
    layers: Layer[],
  ) {
    const variable = (values: number[], shape: number[]): Variable =>
      tf.tidy(() => tf.variable(tf.tensor(values, shape)));
    this.parts = layers.map((layer) => ({
      layer,
      weights: variable(layer.weights, [layer.inputs, sumCount(layer)]),
      biases: variable(layer.biases, [sumCount(layer)]),
    }));
  }

  get variables(): Variable[] {
    return this.parts.flatMap(({ weights, biases }) => [weights, biases]);
  }

  /** `thin` may drop some of each hidden layer's values. */
  forward(inputs: Tensor2D, thin?: (hidden: Tensor2D) => Tensor2D): Tensor2D {
    const { tf } = this;
    return this.parts.reduce((values, { layer: { activation }, weights, biases }, depth) => {
      const kept = thin && depth > 0 ? thin(values) : values;
      const sums = tf.add<Tensor2D>(multiply(tf, kept, weights), biases);
      if (activation !== 'maxout') return activation === 'linear' ? sums : tf[activation](sums);
      const [first, second] = tf.split<Tensor2D>(sums, 2, 1);
      return tf.maximum<Tensor2D>(first!, second!);
    }, inputs);
  }

  /** Moves each weight a share of the way to that of a network of the same shape. */
  approach(other: TrainableNetwork, share: number): void {
    const { tf } = this;
    const targets = other.variables;
    tf.tidy(() =>
      this.variables.forEach((own, i) =>
        own.assign(tf.add(tf.mul(own, 1 - share), tf.mul(targets[i]!, share))),
      ),
    );
  }

  squaredWeights(): Scalar {
    const { tf } = this;
    return tf.addN(this.parts.map(({ weights }) => tf.sum<Scalar>(tf.square(weights))));
  }

  snapshot(): Layer[] {
    return this.parts.map(({ layer, weights, biases }) => ({
      ...layer,
      weights: toNumbers(weights),
      biases: toNumbers(biases),
    }));
  }

  dispose(): void {
    this.tf.dispose(this.variables);
  }
}
