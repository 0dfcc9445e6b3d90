import { describe, it } from 'vitest';

/** Stands in for a suite that cannot run here, and says why. */
export function skipSuite(name: string, reason: string, { mayBeSkippedInCi = false } = {}): void {
  it('needs something that this machine lacks', ({ skip }) => {
    if (process.env.CI && !mayBeSkippedInCi) throw new Error(`CI may not skip this: ${reason}`);
    process.stderr.write(`Skipped "${name}": ${reason.replace(/\s*\n\s*/g, ' ')}\n`);
    skip(reason);
  });
}

/** Runs the suite unless there is a reason not to. In CI, a reason is a failure. */
export function describeUnless(
  reason: string | null,
  name: string,
  suite: () => void | Promise<void>,
): void {
  describe(name, reason === null ? suite : () => skipSuite(name, reason));
}
