import type { Bench } from '../bench.js';
import { bundleFolder } from '../bundles.js';
import { streamsClassPath } from '../peer-builds.js';

/** Fills the cache on disk and times nothing, so it can run on a busy machine. */
export async function prepare(bench: Bench): Promise<void> {
  await streamsClassPath();
  for (const name of ['shared', 'default', 'issuer'] as const)
    console.log(`  ${await bundleFolder(name, bench)}`);
}
