/**
 * Shares partitions evenly among a group's members, and moves as few as it can. `owned` is what
 * each member has now. Where two claim a partition, the earlier keeps it.
 */
export function assignSticky(owned: number[][], partitionCount: number): number[][] {
  const free = new Set(Array(partitionCount).keys());
  const shares = owned.map((partitions) => partitions.filter((each) => free.delete(each)));
  const largestFirst = shares.toSorted((a, b) => b.length - a.length);
  const quotaOf = (rank: number): number => Math.ceil((partitionCount - rank) / shares.length);

  const spare = [...free, ...largestFirst.flatMap((share, rank) => share.splice(quotaOf(rank)))];
  largestFirst.forEach((share, rank) =>
    share.push(...spare.splice(0, quotaOf(rank) - share.length)),
  );
  return shares.map((share) => share.sort((a, b) => a - b));
}
