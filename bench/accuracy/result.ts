export interface Result {
  readonly name: string;
  readonly measured: string;
  /** Absent for a figure that is only reported. */
  readonly target?: { readonly text: string; readonly met: boolean };
}

export function formatResult({ name, measured, target }: Result): string {
  const verdict = target ? `${target.met ? 'met' : 'MISSED'}: ${target.text}` : '';
  return `${name.padEnd(42)}${measured.padEnd(32)}${verdict}`.trimEnd();
}
