import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { Child } from '../../src/adapters/local/child.js';
import { freePort, loopback } from '../../src/adapters/local/ports.js';
import { javaProgram, outputOf } from '../../src/adapters/local/requirements.js';
import { cachedFolder } from './python.js';
import { scratchFolder } from './scratch.js';

const run = promisify(execFile);
const VERSION = '2.3.1.Final';
const NAME = `apicurio-registry-app-${VERSION}`;

export async function whyNoRegistry() {
  const found = (await outputOf('mvn', '--version')) !== null;
  return found ? null : 'The schema registry is fetched with Maven, and `mvn` is not installed.';
}

/** Apicurio's jar. The first call fetches it. */
export async function registryJar() {
  const folder = await cachedFolder(NAME, async (cwd) => {
    const artifact = `-Dartifact=io.apicurio:apicurio-registry-app:${VERSION}:tar.gz:all`;
    await run('mvn', ['-q', '-B', 'dependency:copy', artifact, `-DoutputDirectory=${cwd}`], {
      cwd,
    });
    await run('tar', ['xzf', `${NAME}-all.tar.gz`], { cwd });
    await rm(join(cwd, `${NAME}-all.tar.gz`));
  });
  return join(folder, `${NAME}-runner.jar`);
}

/** An empty, real schema registry that lasts until the running test ends. Returns its URL. */
export async function startRegistry() {
  const [jar, port, directory] = [await registryJar(), await freePort(), scratchFolder()];
  const address = [`-Dquarkus.http.host=${loopback}`, `-Dquarkus.http.port=${port}`];
  const server = new Child({
    program: javaProgram(),
    args: ['-Xmx256m', '-XX:TieredStopAtLevel=1', ...address, '-jar', jar],
    directory,
    logFile: join(directory, 'registry.log'),
  });
  onTestFinished(async () => {
    server.signal('SIGKILL');
    await server.exited;
  });

  const url = `http://${loopback}:${port}/apis/ccompat/v6`;
  const state = async () => {
    const response = await fetch(`${url}/subjects`).catch(() => null);
    return response?.ok ? 'ready' : server.output();
  };
  await expect.poll(state, { timeout: 90_000, interval: 200 }).toBe('ready');
  return url;
}
