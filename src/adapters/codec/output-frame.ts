import type { Contract } from './avro/writer-schemas.js';
import { confluentFrame, singleObjectFrame } from './framing.js';
import type { Registry } from './schema-registry/schema-registry.js';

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
