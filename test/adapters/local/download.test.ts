import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { isDownloaded } from '../../../src/adapters/local/cache.js';
import { downloadServers } from '../../../src/adapters/local/download.js';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { findRedis } from '../../../src/adapters/local/redis-program.js';
import { noProgress } from '../../../src/domain/progress.js';
import { describeUnless } from '../../support/conditions.js';
import { scratchFolder } from '../../support/scratch.js';

const workingMaven = 'mkdir kafka; touch kafka/kafka.jar';

/** An empty cache, and shell scripts in place of the tools. */
function machineWith(tools: Record<string, string>, otherTools = '') {
  const folder = scratchFolder();
  for (const [name, script] of Object.entries(tools)) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  vi.stubEnv('PATH', otherTools ? folder + delimiter + otherTools : folder);
  vi.stubEnv('JAVA_HOME', undefined);
  vi.stubEnv('XDG_CACHE_HOME', folder);
  return join(folder, 'fraudline');
}

const java = (version: string) => `echo 'openjdk version "${version}"' >&2`;
const noShell = process.platform === 'win32' ? 'The stand-in tools need /bin/sh.' : null;

describeUnless(noShell, 'getting the local servers', () => {
  afterEach(() => void vi.unstubAllEnvs());

  it.each<[Record<string, string>, string]>([
    [{ mvn: '' }, 'Java 17 or later, and none is installed'],
    [{ java: java('1.8.0_402'), mvn: '' }, 'this is Java 8'],
    [{ java: java('11.0.2'), mvn: '' }, 'this is Java 11'],
    [{ java: java('21') }, '`mvn` is not installed'],
  ])('says what the machine lacks: %j', async (tools, words) => {
    machineWith(tools);
    expect(await whyNoLocalStack()).toContain(words);
  });

  it('gives concurrent runs one whole copy', async () => {
    const cache = machineWith({ mvn: workingMaven, 'redis-server': '' }, process.env.PATH);
    const [first, second] = await Promise.all([1, 2].map(() => downloadServers(noProgress)));
    expect(second).toEqual(first);
    expect(existsSync(join(dirname(first.kafkaClassPath), 'kafka.jar'))).toBe(true);
    expect(readdirSync(cache)).toHaveLength(1);
  });

  it('never takes an interrupted download for a whole one', async () => {
    const failsOnce = `[ -e ../tried ] || { touch ../tried; echo 'Connection reset'; exit 1; }`;
    machineWith({ mvn: `${workingMaven}; ${failsOnce}`, 'redis-server': '' }, process.env.PATH);
    await expect(downloadServers(noProgress)).rejects.toThrow(/Maven could not.*Connection reset/s);
    expect(isDownloaded()).toBe(false);
    await downloadServers(noProgress);
    expect(isDownloaded()).toBe(true);
  });

  /** A tool that answers `--version`, and otherwise does this with the system's own programs. */
  const tool = (script: string) => `[ "$1" = --version ] && exit; PATH=/usr/bin:/bin; ${script}`;
  const makes = (path: string) =>
    `mkdir -p $(dirname ${path}); echo '#!/bin/sh' > ${path}; chmod +x ${path}`;
  const micromamba = tool(makes('env/bin/redis-server'));

  it('takes an installed Valkey before it fetches anything', async () => {
    const cache = machineWith({ 'valkey-server': '', micromamba });
    expect([await findRedis(noProgress), existsSync(cache)]).toEqual(['valkey-server', false]);
  });

  it("takes conda-forge's build before the jar", async () => {
    machineWith({ micromamba, mvn: tool('exit 1') });
    expect(await findRedis(noProgress)).toMatch(/redis-conda-forge.bin.redis-server$/);
  });

  it('runs nothing from a jar with another checksum, and says why each source failed', async () => {
    const mvn = tool(makes('redis/embedded-redis-1.4.3.jar'));
    machineWith({ micromamba: tool('echo no route; exit 1'), mvn });
    await expect(findRedis(noProgress)).rejects.toThrow(
      /Install redis-server.*no route.*checksum/s,
    );
  });
});
