// AssemblyScript: the kernels. `npm run build:kernels` compiles them for src/models/simd/.
//
// A block of rows is held as columns of float32, so one instruction works on four rows and nothing
// branches on a value. `used` is how many bytes of each column hold rows: a multiple of 64.

import { clamp, exp, log, splat } from './math';

const COLUMN_BYTES: usize = 512;

export function transpose(matrix: usize, rows: usize, width: usize, columns: usize): void {
  for (let column: usize = 0; column < width; column++) {
    const to = columns + column * COLUMN_BYTES;
    for (let row: usize = 0, from = matrix + 4 * column; row < rows; row++, from += 4 * width) {
      store<f32>(to + 4 * row, load<f32>(from));
    }
  }
}

/** A `scale` of 0 means no compression. A missing value becomes 0. */
export function encodeNumber(
  used: usize,
  from: usize,
  to: usize,
  centre: f32,
  scale: f32,
  mean: f32,
  spread: f32,
  limit: f32,
): void {
  for (let at: usize = 0; at < used; at += 16) {
    const value = v128.load(from + at);
    let distance = f32x4.sub(value, splat(centre));
    if (scale > 0) {
      const size = f32x4.pmin(f32x4.abs(f32x4.div(distance, splat(scale))), splat(3e38));
      distance = v128.or(log(f32x4.add(size, splat(1))), v128.and(distance, splat(-0.0)));
    }
    const standard = clamp(f32x4.div(f32x4.sub(distance, splat(mean)), splat(spread)), limit);
    v128.store(to + at, v128.and(standard, f32x4.eq(value, value)));
  }
}

export function flagMissing(used: usize, from: usize, to: usize): void {
  for (let at: usize = 0; at < used; at += 16) {
    const value = v128.load(from + at);
    v128.store(to + at, v128.and(splat(1), f32x4.ne(value, value)));
  }
}

/** A column for each code, and one more for every other value. */
export function oneHot(used: usize, from: usize, to: usize, codes: usize, count: usize): void {
  for (let at: usize = 0; at < used; at += 16) {
    const value = v128.load(from + at);
    let other = splat(1);
    for (let slot: usize = 0; slot < count; slot++) {
      const matches = f32x4.eq(value, v128.load32_splat(codes + 4 * slot));
      v128.store(to + slot * COLUMN_BYTES + at, v128.and(splat(1), matches));
      other = v128.andnot(other, matches);
    }
    v128.store(to + count * COLUMN_BYTES + at, other);
  }
}

/** Sixteen rows and two sums at a time, so that eight vectors of totals share six loads. */
export function dense(
  used: usize,
  from: usize,
  to: usize,
  inputs: usize,
  sums: usize,
  weights: usize,
  biases: usize,
): void {
  for (let at: usize = 0; at < used; at += 64) {
    for (let left: usize = 0; left < sums; left += 2) {
      const right = min(left + 1, sums - 1);
      let left0 = v128.load32_splat(biases + 4 * left);
      let right0 = v128.load32_splat(biases + 4 * right);
      let left1 = left0;
      let left2 = left0;
      let left3 = left0;
      let right1 = right0;
      let right2 = right0;
      let right3 = right0;
      const end = from + at + inputs * COLUMN_BYTES;
      for (let x = from + at, w = weights; x < end; x += COLUMN_BYTES, w += 4 * sums) {
        const leftWeight = v128.load32_splat(w + 4 * left);
        const rightWeight = v128.load32_splat(w + 4 * right);
        let input = v128.load(x);
        left0 = f32x4.add(left0, f32x4.mul(input, leftWeight));
        right0 = f32x4.add(right0, f32x4.mul(input, rightWeight));
        input = v128.load(x, 16);
        left1 = f32x4.add(left1, f32x4.mul(input, leftWeight));
        right1 = f32x4.add(right1, f32x4.mul(input, rightWeight));
        input = v128.load(x, 32);
        left2 = f32x4.add(left2, f32x4.mul(input, leftWeight));
        right2 = f32x4.add(right2, f32x4.mul(input, rightWeight));
        input = v128.load(x, 48);
        left3 = f32x4.add(left3, f32x4.mul(input, leftWeight));
        right3 = f32x4.add(right3, f32x4.mul(input, rightWeight));
      }
      storeFour(to + left * COLUMN_BYTES + at, left0, left1, left2, left3);
      storeFour(to + right * COLUMN_BYTES + at, right0, right1, right2, right3);
    }
  }
}

function storeFour(to: usize, first: v128, second: v128, third: v128, fourth: v128): void {
  v128.store(to, first);
  v128.store(to, second, 16);
  v128.store(to, third, 32);
  v128.store(to, fourth, 48);
}

// The activations work in place, on one column.

export function relu(used: usize, column: usize): void {
  for (let at = column; at < column + used; at += 16) {
    v128.store(at, f32x4.pmax(v128.load(at), splat(0)));
  }
}

export function tanh(used: usize, column: usize): void {
  for (let at = column; at < column + used; at += 16) {
    const grown = exp(f32x4.mul(v128.load(at), splat(2)));
    v128.store(at, f32x4.sub(splat(1), f32x4.div(splat(2), f32x4.add(grown, splat(1)))));
  }
}

export function elu(used: usize, column: usize): void {
  for (let at = column; at < column + used; at += 16) {
    const x = v128.load(at);
    v128.store(at, v128.bitselect(f32x4.sub(exp(x), splat(1)), x, f32x4.lt(x, splat(0))));
  }
}

export function maxout(used: usize, column: usize, rival: usize): void {
  for (let at: usize = 0; at < used; at += 16) {
    v128.store(column + at, f32x4.pmax(v128.load(column + at), v128.load(rival + at)));
  }
}

export function meanSquaredError(used: usize, a: usize, b: usize, count: usize, to: usize): void {
  for (let at: usize = 0; at < used; at += 16) {
    let sum = splat(0);
    for (let cell = at; cell < count * COLUMN_BYTES; cell += COLUMN_BYTES) {
      const error = f32x4.sub(v128.load(a + cell), v128.load(b + cell));
      sum = f32x4.add(sum, f32x4.mul(error, error));
    }
    v128.store(to + at, f32x4.div(sum, splat(count as f32)));
  }
}

/**
 * Runs the steps of src/models/simd/tree-steps.ts. Each is eight words: the column to test, the
 * range's low and high ends, where to write, and for each outcome an address and its stride. A
 * step that writes to 0 adds its result to `margins`, which are float64.
 */
export function trees(used: usize, steps: usize, count: usize, margins: usize): void {
  for (let step = steps; step < steps + 32 * count; step += 32) {
    // Each call is inlined with its flags as constants, so no loop tests them.
    const insideVaries = load<usize>(step, 20) != 0;
    const outsideVaries = load<usize>(step, 28) != 0;
    if (load<usize>(step, 12) == 0)
      inline.always(pickAll(used, step, insideVaries, outsideVaries, margins));
    else if (insideVaries && outsideVaries) inline.always(pickAll(used, step, true, true, 0));
    else if (insideVaries) inline.always(pickAll(used, step, true, false, 0));
    else if (outsideVaries) inline.always(pickAll(used, step, false, true, 0));
    else inline.always(pickAll(used, step, false, false, 0));
  }
}

function pickAll(
  used: usize,
  step: usize,
  insideVaries: bool,
  outsideVaries: bool,
  margins: usize,
): void {
  const column = load<usize>(step);
  const low = v128.load32_splat(step, 4);
  const high = v128.load32_splat(step, 8);
  const to = load<usize>(step, 12);
  const inside = load<usize>(step, 16);
  const outside = load<usize>(step, 24);
  const insideLeaf = v128.load(inside);
  const outsideLeaf = v128.load(outside);
  // Sixteen rows a turn: with four, the loop and its addresses cost as much as the tests.
  for (let at: usize = 0; at < used; at += 64) {
    const values = column + at;
    const insides = inside + at;
    const outsides = outside + at;
    const first = v128.bitselect(
      insideVaries ? v128.load(insides) : insideLeaf,
      outsideVaries ? v128.load(outsides) : outsideLeaf,
      within(v128.load(values), low, high),
    );
    const second = v128.bitselect(
      insideVaries ? v128.load(insides, 16) : insideLeaf,
      outsideVaries ? v128.load(outsides, 16) : outsideLeaf,
      within(v128.load(values, 16), low, high),
    );
    const third = v128.bitselect(
      insideVaries ? v128.load(insides, 32) : insideLeaf,
      outsideVaries ? v128.load(outsides, 32) : outsideLeaf,
      within(v128.load(values, 32), low, high),
    );
    const fourth = v128.bitselect(
      insideVaries ? v128.load(insides, 48) : insideLeaf,
      outsideVaries ? v128.load(outsides, 48) : outsideLeaf,
      within(v128.load(values, 48), low, high),
    );
    if (margins) {
      inline.always(addAsDoubles(margins + 2 * at, first, second));
      inline.always(addAsDoubles(margins + 2 * at + 64, third, fourth));
    } else {
      const results = to + at;
      v128.store(results, first);
      v128.store(results, second, 16);
      v128.store(results, third, 32);
      v128.store(results, fourth, 48);
    }
  }
}

function within(value: v128, low: v128, high: v128): v128 {
  return v128.and(f32x4.le(low, value), f32x4.le(value, high));
}

function addAsDoubles(to: usize, first: v128, second: v128): void {
  v128.store(to, f64x2.add(v128.load(to), f64x2.promote_low_f32x4(first)));
  v128.store(to, f64x2.add(v128.load(to, 16), upperDoubles(first)), 16);
  v128.store(to, f64x2.add(v128.load(to, 32), f64x2.promote_low_f32x4(second)), 32);
  v128.store(to, f64x2.add(v128.load(to, 48), upperDoubles(second)), 48);
}

function upperDoubles(floats: v128): v128 {
  return f64x2.promote_low_f32x4(f32x4.shuffle(floats, floats, 2, 3, 2, 3));
}

/**
 * For training: adds each row's gradient and hessian (two float32) to the float64 pair of its bin,
 * in three columns at once. Rows are int32, bins are uint16, and `stride` separates the histograms.
 */
export function histograms(
  rows: usize,
  slopes: usize,
  count: usize,
  binsA: usize,
  binsB: usize,
  binsC: usize,
  sums: usize,
  stride: usize,
): void {
  const sumsB = sums + stride;
  const sumsC = sumsB + stride;
  for (let place: usize = 0; place < count; place++) {
    const at = load<usize>(rows + 4 * place) << 1;
    const slope = f64x2.promote_low_f32x4(v128.load64_zero(slopes + 8 * place));
    const a = sums + ((load<u16>(binsA + at) as usize) << 4);
    const b = sumsB + ((load<u16>(binsB + at) as usize) << 4);
    const c = sumsC + ((load<u16>(binsC + at) as usize) << 4);
    v128.store(a, f64x2.add(v128.load(a), slope));
    v128.store(b, f64x2.add(v128.load(b), slope));
    v128.store(c, f64x2.add(v128.load(c), slope));
  }
}
