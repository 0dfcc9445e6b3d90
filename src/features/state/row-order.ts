/**
 * The rows in the order in which their timelines lie in memory. Those of one timeline keep their own
 * order and end up close together, so it is fetched once for them all.
 */
export function rowsByTimeline(timelines: Int32Array): Int32Array {
  const { length } = timelines;
  let highest = 0;
  for (let row = 0; row < length; row++) highest = Math.max(highest, timelines[row]!);

  // A counting sort by the addresses' upper bits, with about as many groups as rows.
  const shift = Math.max(0, Math.clz32(length) - Math.clz32(highest));
  const starts = new Int32Array((highest >> shift) + 2);
  for (let row = 0; row < length; row++) starts[(timelines[row]! >> shift) + 1]!++;
  for (let group = 1; group < starts.length; group++) starts[group]! += starts[group - 1]!;
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[starts[timelines[row]! >> shift]!++] = row;
  return rows;
}
