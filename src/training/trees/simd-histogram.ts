import { Machine } from '../../models/simd/machine.js';
import type { Bins } from './bins.js';
import type { FillHistogram } from './histogram.js';

/** Room for the two sums of the most bins that a column can have, and a little, against aliasing. */
const STRIDE_BYTES = 16 * 2 ** 16 + 1088;

/** Gives the sums of `plainFiller` to the bit, about twice as fast. It keeps its own copy of the bins. */
export function simdFiller(bins: Bins[]): FillHistogram {
  const machine = new Machine();
  const size = bins[0]!.length;
  const binsAt = bins.map((column) =>
    machine.store(new Uint8Array(new Uint16Array(column).buffer)),
  );
  const rowsAt = machine.allocate(4 * size);
  const slopesAt = machine.allocate(8 * size);
  const sumsAt = machine.allocate(3 * STRIDE_BYTES);
  const { buffer, kernels } = machine;
  const rows = new Int32Array(buffer, rowsAt, size);
  const slopes = new Float32Array(buffer, slopesAt, 2 * size);

  return (histogram, columns, sample, { start, end }) => {
    rows.set(sample.rows.subarray(start, end));
    slopes.set(sample.slopes.subarray(2 * start, 2 * end));
    for (let first = 0; first < columns.length; first += 3) {
      const three = [0, 1, 2].map((offset) => columns[first + offset] ?? columns[first]!);
      const sums = three.map((column, slot) => {
        return new Float64Array(
          buffer,
          sumsAt + slot * STRIDE_BYTES,
          histogram[column]!.length,
        ).fill(0);
      });
      const sources = three.map((column) => binsAt[column]!);
      kernels.histograms(rowsAt, slopesAt, end - start, ...sources, sumsAt, STRIDE_BYTES);
      three.forEach((column, slot) => histogram[column]!.set(sums[slot]!));
    }
  };
}
