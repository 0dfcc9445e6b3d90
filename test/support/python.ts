import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { outputOf } from '../../src/adapters/local/requirements.js';
import { fingerprint } from '../../src/domain/fingerprint.js';

const run = promisify(execFile);
const besideThis = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** A folder in the user's cache, filled on first use. No run ever sees half of it. */
export async function cachedFolder(name: string, fill: (folder: string) => Promise<unknown>) {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fraudline');
  const folder = join(cache, name);
  if (existsSync(folder)) return folder;
  await mkdir(cache, { recursive: true });
  const unfinished = await mkdtemp(join(cache, 'unfinished-'));
  try {
    await fill(unfinished);
    await rename(unfinished, folder);
  } catch (error) {
    // Another run may have got there first.
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(unfinished, { recursive: true, force: true });
  }
  return folder;
}

export async function whyNoPython() {
  const check = 'import ensurepip, sys; assert sys.version_info >= (3, 10)';
  const found = (await outputOf('python3', '-c', check)) !== null;
  return found ? null : 'Python 3.10 or later, with venv, is not installed.';
}

/** The interpreter of a venv that holds a requirements file. The first call installs it. */
export async function python(requirementsFile = 'requirements.txt') {
  const requirements = besideThis(requirementsFile);
  const key = fingerprint([await readFile(requirements, 'utf8'), await outputOf('python3', '-V')]);
  const venv = await cachedFolder(`python-${key.slice(0, 12)}`, async (folder) => {
    await run('python3', ['-m', 'venv', folder]);
    await run(join(folder, 'bin', 'python'), ['-m', 'pip', 'install', '-qr', requirements]);
  });
  return join(venv, 'bin', 'python');
}

/** Runs a script of this folder with JSON on its input, and returns the JSON that it prints. */
export async function runPython(script: string, input: unknown, requirementsFile?: string) {
  const options = { timeout: 120_000, maxBuffer: 2 ** 28 };
  const running = run(await python(requirementsFile), [besideThis(script)], options);
  // A script that dies early is reported by its exit, not by the broken pipe.
  running.child.stdin!.on('error', () => {}).end(JSON.stringify(input));
  return JSON.parse((await running).stdout);
}
