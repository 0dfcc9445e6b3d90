import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { succeed } from '../support/processes.js';
import { cachedFolder } from '../support/python.js';

/** Version 0.1.0, which users run today. */
const RELEASE = '3ed4d55';

const repository = fileURLToPath(new URL('../..', import.meta.url));

function build(folder: string) {
  const unpack = `git archive -o "${folder}/source.tar" ${RELEASE} && cd "${folder}" && tar xf source.tar`;
  const install = 'npm ci --ignore-scripts --include=dev --no-audit --no-fund';
  return succeed(`${unpack} && ${install} && npx --no -- tsc --noCheck`, repository);
}

/** The release's command. The first call builds it from git history, so the clone must be whole. */
export async function releasedCommand() {
  const folder =
    process.env.FRAUDLINE_TEST_RELEASE || (await cachedFolder(`release-${RELEASE}`, build));
  return join(folder, 'dist/cli/main.js');
}
