import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, readdir, rename, rm, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { Child } from './child.js';

const unfinishedPrefix = 'unfinished-';
const abandonedAfterMs = 6 * 3_600_000;

const pomFile = (name: string): URL => new URL(`../../../deploy/local/${name}`, import.meta.url);

export function cached(name = ''): string {
  const chosen = process.env.XDG_CACHE_HOME ?? '';
  return resolve(chosen === '' ? join(homedir(), '.cache') : chosen, 'fraudline', name);
}

/** Named after the pom, so that another version of Kafka gets another folder. */
export function kafkaFolder(): string {
  const hash = createHash('sha256')
    .update(readFileSync(pomFile('pom.xml')))
    .digest('hex');
  return cached(`servers-${hash.slice(0, 12)}`);
}

export function isDownloaded(): boolean {
  return existsSync(kafkaFolder());
}

async function removeAbandoned(): Promise<void> {
  for (const name of await readdir(cached())) {
    if (!name.startsWith(unfinishedPrefix)) continue;
    const status = await stat(cached(name)).catch(() => null);
    if (status && Date.now() - status.mtimeMs > abandonedAfterMs) {
      await rm(cached(name), { recursive: true, force: true });
    }
  }
}

/** The folder appears in one rename, so no other run ever sees half of it. */
export async function fillCache(
  folder: string,
  fill: (unfinished: string) => Promise<void>,
): Promise<void> {
  await mkdir(cached(), { recursive: true });
  await removeAbandoned();
  const unfinished = await mkdtemp(cached(unfinishedPrefix));
  await fill(unfinished);
  try {
    await rename(unfinished, folder);
  } catch (error) {
    await rm(unfinished, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
}

export async function runTool(
  directory: string,
  [program, ...args]: string[],
  failure: string,
): Promise<void> {
  const tool = new Child({
    program: program!,
    args,
    directory,
    logFile: join(directory, 'fetch.log'),
  });
  if ((await tool.exited) !== 0) throw await tool.failure(failure);
}

export async function runMaven(directory: string, pom: string, what: string): Promise<void> {
  await copyFile(pomFile(pom), join(directory, 'pom.xml'));
  // A repository of its own: Maven's shared one has no lock, and remembers failed downloads.
  const repository = join(directory, 'repository');
  await runTool(
    directory,
    ['mvn', '--quiet', '--batch-mode', `-Dmaven.repo.local=${repository}`, 'validate'],
    `Maven could not fetch ${what}. Check the network and its settings.xml.`,
  ).finally(() => rm(repository, { recursive: true, force: true }));
}
