import type { BlockKernel, KernelModel } from '../block-kernel.js';
import type { Classifier } from '../classifier.js';
import { inputWidth } from '../encoder.js';
import { treeKernel } from '../trees/kernel.js';
import { BLOCK_ROWS, Machine } from './machine.js';
import { scheduleEncoder, scheduleNetwork } from './network-steps.js';
import { scheduleTrees, suitsSimd } from './tree-steps.js';

/** The whole model in WebAssembly, but for trees too large to gain by it. */
export function simdKernel(model: KernelModel): BlockKernel {
  const { encoder, autoencoder, classifiers } = model;
  const machine = new Machine();
  const matrixAt = machine.columns(encoder.length);
  const features = machine.columns(encoder.length);
  const needsInputs = autoencoder !== null || classifiers.some(({ kind }) => kind === 'network');
  const inputs = needsInputs ? scheduleEncoder(machine, encoder, features) : features;
  const errorsAt = machine.columns(1);
  if (autoencoder) {
    const rebuilt = scheduleNetwork(machine, autoencoder.layers, inputs);
    machine.schedule('meanSquaredError', inputs, rebuilt, inputWidth(encoder), errorsAt);
  }

  const schedule = (part: Classifier): number => {
    if (part.kind !== 'trees') {
      const own =
        part.kind === 'linear' ? scheduleEncoder(machine, part.encoder, features) : inputs;
      return scheduleNetwork(machine, part.layers, own);
    }
    const margins = machine.columns(2);
    if (suitsSimd(part.trees)) scheduleTrees(machine, part.trees, features, margins);
    return margins;
  };
  const addresses = classifiers.map(schedule);

  const { buffer } = machine;
  const matrix = new Float32Array(buffer, matrixAt, BLOCK_ROWS * encoder.length);
  const starters: ReturnType<typeof starterOf>[] = [];
  const margins = classifiers.map((part, index) => {
    if (part.kind !== 'trees') return new Float32Array(buffer, addresses[index], BLOCK_ROWS);
    const sums = new Float64Array(buffer, addresses[index], BLOCK_ROWS);
    starters.push(starterOf(part, sums));
    return sums;
  });
  const block = { margins, anomalies: new Float32Array(buffer, errorsAt, BLOCK_ROWS) };

  return {
    rows: BLOCK_ROWS,
    run(batch, start, rows) {
      const { values, width } = batch;
      matrix.set(values.subarray(start * width, (start + rows) * width));
      machine.kernels.transpose(matrixAt, rows, width, features);
      for (const begin of starters) begin(batch, start, rows);
      machine.run(rows);
      return block;
    },
  };
}

/** Fills `sums` before the machine runs: with the base for it to add to, or with the whole margin. */
function starterOf(
  part: Classifier & { kind: 'trees' },
  sums: Float64Array,
): (...block: Parameters<BlockKernel['run']>) => void {
  if (suitsSimd(part.trees)) return () => void sums.fill(part.base);
  const walk = treeKernel(part);
  return (batch, start, rows) => walk(batch, start, rows, sums);
}
