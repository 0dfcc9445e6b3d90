import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A module that kafkajs does not export. Its version is pinned, so the paths and shapes hold. */
export function internal(path: string): unknown {
  return require(`kafkajs/src/${path}`);
}

export const { createErrorFromCode: errorOfCode } = internal('protocol/error') as {
  createErrorFromCode: (code: number) => Error;
};
