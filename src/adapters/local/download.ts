import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { chmod, copyFile, mkdir, mkdtemp, readdir, rename, rm, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Progress } from '../../domain/progress.js';
import { Child } from './child.js';

const pom = new URL('../../../deploy/local/pom.xml', import.meta.url);
const unfinishedPrefix = 'unfinished-';
const abandonedAfterMs = 6 * 3_600_000;

const redisNames: Partial<Record<string, string>> = {
  'darwin arm64': 'redis-server-6.2.6-v5-darwin-arm64',
  'darwin x64': 'redis-server-6.2.6-v5-darwin-amd64',
  'linux arm64': 'redis-server-6.2.7-linux-arm64',
  'linux ia32': 'redis-server-6.2.7-linux-386',
  'linux x64': 'redis-server-6.2.6-v5-linux-amd64',
};
export const bundledRedisName = redisNames[`${process.platform} ${process.arch}`];

interface Downloads {
  readonly kafkaClassPath: string;
  readonly redisProgram: string | undefined;
}

function cacheFolder(): string {
  const chosen = process.env.XDG_CACHE_HOME ?? '';
  return resolve(chosen === '' ? join(homedir(), '.cache') : chosen, 'fraudline');
}

/** Named after the pom, so that other versions of the servers get another folder. */
function serversFolder(): string {
  const hash = createHash('sha256').update(readFileSync(pom)).digest('hex');
  return join(cacheFolder(), `servers-${hash.slice(0, 12)}`);
}

export function isDownloaded(): boolean {
  return existsSync(serversFolder());
}

async function removeAbandoned(): Promise<void> {
  for (const name of await readdir(cacheFolder())) {
    if (!name.startsWith(unfinishedPrefix)) continue;
    const folder = join(cacheFolder(), name);
    const status = await stat(folder).catch(() => null);
    if (status && Date.now() - status.mtimeMs > abandonedAfterMs) {
      await rm(folder, { recursive: true, force: true });
    }
  }
}

async function runMaven(directory: string): Promise<void> {
  await copyFile(pom, join(directory, 'pom.xml'));
  // A repository of its own: Maven's shared one has no lock, and remembers failed downloads.
  const repository = join(directory, 'repository');
  const maven = new Child({
    program: 'mvn',
    args: ['--quiet', '--batch-mode', `-Dmaven.repo.local=${repository}`, 'validate'],
    directory,
    logFile: join(directory, 'maven.log'),
  });
  const exitCode = await maven.exited;
  await rm(repository, { recursive: true, force: true });
  if (exitCode !== 0) {
    throw await maven.failure(
      'Maven could not fetch Kafka and Redis. Check the network and its settings.xml.',
    );
  }
}

/** The folder appears in one rename, so no other run ever sees half of it. */
async function download(): Promise<void> {
  await mkdir(cacheFolder(), { recursive: true });
  await removeAbandoned();
  const unfinished = await mkdtemp(join(cacheFolder(), unfinishedPrefix));
  await runMaven(unfinished);
  if (bundledRedisName) await chmod(join(unfinished, 'redis', bundledRedisName), 0o755);
  try {
    await rename(unfinished, serversFolder());
  } catch (error) {
    await rm(unfinished, { recursive: true, force: true });
    if (!isDownloaded()) throw error;
  }
}

export async function downloadServers(progress: Progress): Promise<Downloads> {
  if (!isDownloaded()) {
    const step = 'Fetching Kafka and Redis (first run only)';
    progress(step, 0, 1);
    await download();
    progress(step, 1, 1);
  }
  return {
    kafkaClassPath: join(serversFolder(), 'kafka', '*'),
    redisProgram: bundledRedisName && join(serversFolder(), 'redis', bundledRedisName),
  };
}
