import type { Contract } from './contracts.js';
import { confluentFrame, singleObjectFrame } from './framing.js';
import type { Registry } from './registry.js';

/** What goes before each record of a contract. The first use registers it; a failure is not kept. */
export function outputFrame(
  contract: Contract,
  registry: Registry | undefined,
  subject: (registry: Registry) => string | Promise<string>,
): () => Promise<Buffer> {
  let frame: Buffer | undefined;
  return async () =>
    (frame ??= registry
      ? confluentFrame(await registry.register(await subject(registry), contract.json))
      : singleObjectFrame(contract));
}
