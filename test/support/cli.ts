import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { writeDataset } from '../../src/adapters/files/write-csv.js';
import { smallBundle, smallDataset } from './samples.js';
import { scratchFolder } from './scratch.js';

const builtCommand = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface Options {
  /** The command of another build, in place of this one's. */
  bin?: string;
  cwd?: string;
  env?: Record<string, string>;
}

/** Starts the built command, which is killed at the end of the test if it is still there. */
export function start(args: string[], { bin = builtCommand, cwd, env }: Options = {}) {
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, ...output }));
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(async () => void (await stop('SIGKILL')));
  return { child, output, ended, stop };
}

export function fraudline(args: string[], options?: Options) {
  return start(args, options).ended;
}

/** Runs `fraudline run` on a free port, and waits until it is ready. */
export async function startWorker(args: string[], options?: Options) {
  const worker = start(['run', '--port', '0', ...args], options);
  const findUrl = () => /"url":"([^"]+)"/.exec(worker.output.stderr)?.[1];
  const readiness = async () => {
    const url = findUrl();
    return url && (await fetch(`${url}/readyz`)).ok ? 'ready' : worker.output.stderr;
  };
  await expect.poll(readiness, { timeout: 60_000 }).toBe('ready');
  const url = findUrl()!;
  return { ...worker, url, metric: (name: string) => readMetric(url, name) };
}

/** The sum of a metric's series. `name` may end in labels, as the page shows them. */
export async function readMetric(url: string, name: string) {
  const page = await (await fetch(`${url}/metrics`)).text();
  return page
    .split('\n')
    .filter((line) => line.startsWith(`${name} `) || line.startsWith(`${name}{`))
    .reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
}

export async function simulatedCsv(dataset = smallDataset()) {
  const path = join(scratchFolder(), 'payments.csv');
  await writeDataset(path, dataset);
  return path;
}

export async function trainedBundle() {
  const folder = scratchFolder();
  await writeBundle(folder, await smallBundle());
  return folder;
}
