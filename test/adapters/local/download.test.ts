import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import {
  bundledRedisName,
  downloadServers,
  isDownloaded,
} from '../../../src/adapters/local/download.js';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { noProgress } from '../../../src/domain/progress.js';
import { describeUnless } from '../../support/conditions.js';
import { scratchFolder } from '../../support/scratch.js';

const workingMaven = `mkdir kafka redis; touch kafka/kafka.jar redis/${bundledRedisName}`;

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
    const cache = machineWith({ mvn: workingMaven }, process.env.PATH);
    const [first, second] = await Promise.all([1, 2].map(() => downloadServers(noProgress)));
    expect(second).toEqual(first);
    expect(existsSync(join(dirname(first.kafkaClassPath), 'kafka.jar'))).toBe(true);
    expect(readdirSync(cache)).toHaveLength(1);
  });

  it('never takes an interrupted download for a whole one', async () => {
    const failsOnce = `[ -e ../tried ] || { touch ../tried; echo 'Connection reset'; exit 1; }`;
    machineWith({ mvn: `${workingMaven}; ${failsOnce}` }, process.env.PATH);
    await expect(downloadServers(noProgress)).rejects.toThrow(/Maven could not.*Connection reset/s);
    expect(isDownloaded()).toBe(false);
    await downloadServers(noProgress);
    expect(isDownloaded()).toBe(true);
  });
});
