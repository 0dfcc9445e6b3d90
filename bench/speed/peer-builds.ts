import { execFile } from 'node:child_process';
import { copyFile, readdir, readFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { javaProgram } from '../../src/adapters/local/requirements.js';
import { fingerprint } from '../../src/domain/fingerprint.js';
import { cachedFolder, python } from '../../test/support/python.js';

const run = promisify(execFile);

export const inProject = (path: string): string =>
  fileURLToPath(new URL(`../../${path}`, import.meta.url));

async function keyOf(files: string[]): Promise<string> {
  return fingerprint(await Promise.all(files.map((file) => readFile(file, 'utf8')))).slice(0, 12);
}

/** The program and arguments that run a script of the Python peer. */
export async function pythonCommand(script: string, ...args: string[]): Promise<string[]> {
  const interpreter = await python(inProject('bench/peers/python/requirements.txt'));
  return [interpreter, '-B', inProject(`bench/peers/python/${script}`), ...args];
}

/** The class path of the Kafka Streams peer. It is fetched and compiled when its files change. */
export async function streamsClassPath(): Promise<string> {
  const pom = inProject('bench/peers/kafka-streams/pom.xml');
  const fetched = await cachedFolder(`bench-jars-${await keyOf([pom])}`, async (folder) => {
    await copyFile(pom, join(folder, 'pom.xml'));
    await run('mvn', ['--quiet', '--batch-mode', 'validate'], { cwd: folder });
  });
  const jars = join(fetched, 'lib', '*');

  const sourceFolder = inProject('bench/peers/kafka-streams/src');
  const sources = (await readdir(sourceFolder)).map((name) => join(sourceFolder, name));
  const classes = await cachedFolder(`bench-classes-${await keyOf([pom, ...sources])}`, (folder) =>
    run(`${javaProgram()}c`, ['-cp', jars, '-d', folder, ...sources]),
  );
  return [classes, jars].join(delimiter);
}
