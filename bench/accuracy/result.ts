export interface Target {
  readonly text: string;
  isMet(value: number): boolean;
}

export interface Result {
  readonly name: string;
  readonly measured: string;
  /** Absent for a figure that is only reported. */
  readonly target?: { readonly text: string; readonly met: boolean };
}

/** Takes the path of its data file, and gives each result as soon as it is known. */
export type Section = (path: string, notice: (line: string) => void) => AsyncIterable<Result>;

export function atLeast(least: number): Target {
  return { text: `at least ${least}`, isMet: (value) => value >= least };
}

export function atMost(most: number): Target {
  return { text: `at most ${most}`, isMet: (value) => value <= most };
}

export function near(known: number, tolerance: number): Target {
  return {
    text: `within ${tolerance} of ${known}`,
    isMet: (value) => Math.abs(value - known) <= tolerance,
  };
}

/** The mean over folds or shuffles, followed by each of them. */
export function meanResult(name: string, values: number[], target?: Target): Result {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const each = values.length > 1 ? ` (${values.map((value) => value.toFixed(3)).join(' ')})` : '';
  return {
    name,
    measured: mean.toFixed(4) + each,
    target: target && { text: target.text, met: target.isMet(mean) },
  };
}

export function formatResult({ name, measured, target }: Result): string {
  const verdict = target ? `${target.met ? 'met' : 'MISSED'}: ${target.text}` : '';
  return `${name.padEnd(56)}${measured.padEnd(36)}${verdict}`.trimEnd();
}
