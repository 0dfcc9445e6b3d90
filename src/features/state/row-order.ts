/**
 * The rows in about the order in which their timelines lie in memory. Those of one timeline keep
 * their own order and nearly always follow one another, so it is fetched once for them all.
 */
export function rowsByTimeline(timelines: Int32Array): Int32Array {
  const { length } = timelines;
  const rows = new Int32Array(length);
  let highest = 0;
  for (let row = 0; row < length; row++) highest = Math.max(highest, timelines[(rows[row] = row)]!);

  // By the addresses' lowest bits and then their highest, each in about as many groups as rows.
  const bits = 32 - Math.clz32(length);
  const shift = Math.max(0, 32 - Math.clz32(highest) - bits);
  return countingSort(countingSort(rows, timelines, 0, bits), timelines, shift, bits);
}

function countingSort(rows: Int32Array, keys: Int32Array, shift: number, bits: number): Int32Array {
  const mask = (1 << bits) - 1;
  const starts = new Int32Array(mask + 2);
  for (let row = 0; row < keys.length; row++) starts[((keys[row]! >> shift) & mask) + 1]!++;
  for (let group = 1; group < starts.length; group++) starts[group]! += starts[group - 1]!;
  const sorted = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    sorted[starts[(keys[rows[at]!]! >> shift) & mask]!++] = rows[at]!;
  }
  return sorted;
}
