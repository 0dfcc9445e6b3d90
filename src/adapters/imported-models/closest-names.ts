const SHOWN = 3;

function letterPairs(name: string): Set<string> {
  const text = ` ${name.toLowerCase()} `;
  return new Set(Array.from({ length: text.length - 1 }, (_, at) => text.slice(at, at + 2)));
}

/** The candidates that share the most pairs of letters with `name`, for their length. */
export function closestNames(name: string, candidates: string[]): string[] {
  const own = letterPairs(name);
  const likeness = (candidate: string): number => {
    const pairs = letterPairs(candidate);
    return [...pairs].filter((pair) => own.has(pair)).length / (own.size + pairs.size);
  };
  return [...new Set(candidates)]
    .sort((one, other) => likeness(other) - likeness(one))
    .slice(0, SHOWN);
}
