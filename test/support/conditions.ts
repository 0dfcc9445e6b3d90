import { describe, it, type TestContext } from 'vitest';

export function skipAloud(context: TestContext, name: string, reason: string): void {
  process.stderr.write(`Skipped "${name}": ${reason.replace(/\s*\n\s*/g, ' ')}\n`);
  context.skip(reason);
}

/** Stands in for a suite that cannot run here, and says why. */
export function skipSuite(name: string, reason: string): void {
  it('needs something that this machine lacks', (context) => {
    if (process.env.CI) throw new Error(`CI may not skip this: ${reason}`);
    skipAloud(context, name, reason);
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
