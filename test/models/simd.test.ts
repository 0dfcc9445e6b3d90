import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { plainKernel, type BlockKernel } from '../../src/models/block-kernel.js';
import type { Classifier } from '../../src/models/classifier.js';
import { inputWidth, type Encoder } from '../../src/models/encoder.js';
import { sumCount, type Activation } from '../../src/models/neural/activations.js';
import { simdKernel } from '../../src/models/simd/block-kernel.js';
import type { TreeNode } from '../../src/models/trees/tree.js';
import { scratchFolder } from '../support/scratch.js';

const random = new Random(1);
const oneOf = <T>(choices: T[]) => choices[random.below(choices.length)]!;

/** Doubles that float32 cannot hold, so that a threshold and a value are often all but equal. */
const edges = [0, 0.1, -0.1, 1 / 3, 7, 1e-50, -1e-50, 1e300, -1e300];

const number = (scale: number | null, flagsMissing: boolean) =>
  ({
    kind: 'number',
    name: 'n',
    centre: 0.5,
    scale,
    mean: 0.2,
    spread: 1.5,
    limit: 6,
    flagsMissing,
  }) as const;
const encoder: Encoder = [
  number(2, true),
  number(null, false),
  number(0.01, false),
  { kind: 'category', name: 'c', codes: [3, 1] },
];

const rows = 301;
const values = Float32Array.from({ length: rows * 4 }, (_, at) => {
  if (at % 4 === 3) return oneOf([0, 1, 2, 3, NaN]);
  return oneOf([NaN, 3.4e38, oneOf(edges.slice(0, 7)), random.normal(), 100 * random.normal()]);
});

function network(activation: Activation, ...widths: number[]) {
  return widths.slice(1).map((units, index) => {
    const shape = {
      inputs: widths[index]!,
      units,
      activation: index < widths.length - 2 ? activation : 'linear',
    };
    const draw = (length: number) => Array.from({ length }, () => Math.fround(random.normal() / 3));
    return {
      ...shape,
      weights: draw(shape.inputs * sumCount(shape)),
      biases: draw(sumCount(shape)),
    };
  });
}

function tree(depth: number, stop = 0.2): TreeNode {
  const leaf = { value: random.normal(), cover: 1 };
  if (depth === 0 || random.next() < stop) return leaf;
  const feature = random.below(4);
  const test = feature === 3 ? oneOf([[], [0], [1, 3]]) : oneOf(edges);
  const sides = { left: tree(depth - 1, stop), right: tree(depth - 1, stop) };
  return { ...leaf, ...sides, feature, test, missing: oneOf(['left', 'right']), gain: 1 };
}

function runAll(kernel: BlockKernel, step = kernel.rows) {
  const results: number[][] = [];
  for (let start = 0; start < rows; start += step) {
    const count = Math.min(step, rows - start);
    const { anomalies, margins } = kernel.run({ rows, width: 4, values }, start, count);
    for (let row = 0; row < count; row++)
      results.push([anomalies, ...margins].map((column) => column[row]!));
  }
  return results.flat();
}

it.each(['relu', 'tanh', 'elu', 'maxout'] as const)(
  'agrees with the plain kernel to 1e-5, and with itself to the bit wherever a row falls: %s',
  (activation) => {
    const width = inputWidth(encoder);
    const classifiers: Classifier[] = [
      { kind: 'network', weight: 1, layers: network(activation, width, 9, 4, 1) },
      { kind: 'linear', weight: 1, encoder, layers: network(activation, width, 1) },
      { kind: 'trees', weight: 1, base: -2, trees: Array.from({ length: 60 }, () => tree(4)) },
      { kind: 'trees', weight: 1, base: 1, trees: [tree(8, 0)] },
    ];
    const model = {
      encoder,
      autoencoder: { layers: network(activation, width, 5, width) },
      classifiers,
    };
    const [plain, simd] = [runAll(plainKernel(model)), runAll(simdKernel(model))];
    const errors = plain.map(
      (value, at) => Math.abs(simd[at]! - value) / Math.max(1, Math.abs(value)),
    );
    expect(Math.max(...errors)).toBeLessThan(1e-5);
    expect(runAll(simdKernel(model), 7)).toEqual(simd);
  },
);

it('ships the binary that kernels/ compiles to', () => {
  const built = join(scratchFolder(), 'binary.ts');
  execFileSync(process.execPath, ['scripts/build-kernels.js', built]);
  expect(readFileSync(built, 'utf8')).toBe(readFileSync('src/models/simd/binary.ts', 'utf8'));
});
