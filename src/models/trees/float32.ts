const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

/** The float32 just under the one nearest to `value`. */
export function floatBelow(value: number): number {
  float[0] = value;
  if (float[0] === -Infinity) return -Infinity;
  if (float[0] === 0) return -(2 ** -149);
  bits[0]! += value > 0 ? -1 : 1;
  return float[0];
}
