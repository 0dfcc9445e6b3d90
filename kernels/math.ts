// AssemblyScript. Each function works on four float32 values at once, to about one part in 10^7.

const LN_2: f32 = 0.6931472;

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

export function clamp(x: v128, limit: f32): v128 {
  return f32x4.pmin(f32x4.pmax(x, splat(-limit)), splat(limit));
}

/** One step of Horner's rule. */
function step(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), splat(coefficient));
}

/** For finite values of 1 or more: x is m·2^e with m near 1, where a short series gives log m. */
export function log(x: v128): v128 {
  const rootHalf = i32x4.splat(0x3f3504f3);
  const exponent = i32x4.shr_s(i32x4.sub(x, rootHalf), 23);
  const m = i32x4.sub(x, i32x4.shl(exponent, 23));
  const s = f32x4.div(f32x4.sub(m, splat(1)), f32x4.add(m, splat(1)));
  const z = f32x4.mul(s, s);
  const series = step(step(step(splat(2.0 / 7), z, 2.0 / 5), z, 2.0 / 3), z, 2);
  return f32x4.add(f32x4.mul(s, series), f32x4.mul(f32x4.convert_i32x4_s(exponent), splat(LN_2)));
}

/** x is n·ln 2 + r with r small, where a short series gives e^r. */
export function exp(unbounded: v128): v128 {
  const x = clamp(unbounded, 80);
  const n = f32x4.nearest(f32x4.mul(x, splat(1 / LN_2)));
  const r = f32x4.sub(x, f32x4.mul(n, splat(LN_2)));
  const high = step(step(step(splat(1.0 / 720), r, 1.0 / 120), r, 1.0 / 24), r, 1.0 / 6);
  const series = step(step(step(high, r, 0.5), r, 1), r, 1);
  return i32x4.add(series, i32x4.shl(i32x4.trunc_sat_f32x4_s(n), 23));
}
