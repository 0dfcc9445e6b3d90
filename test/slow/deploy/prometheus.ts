import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { freePort } from '../../../src/adapters/local/ports.js';
import { outputOf } from '../../../src/adapters/local/requirements.js';
import { root } from '../../deploy/files.js';
import { cachedFolder } from '../../support/python.js';
import { scratchFolder } from '../../support/scratch.js';

export const rulesFile = join(root, 'deploy/prometheus/rules.yml');

/** Those on the PATH, or else Debian's: unpacked, because installing them starts a service. */
async function findPrograms() {
  const names = ['prometheus', 'promtool'];
  const versions = await Promise.all(names.map((name) => outputOf(name, '--version')));
  if (!versions.includes(null)) return '';
  const unpack = 'apt-get download prometheus && dpkg-deb -x prometheus_*.deb . && rm *.deb';
  const fill = (cwd: string) => promisify(execFile)('sh', ['-c', unpack], { cwd });
  return cachedFolder('prometheus', fill).then(
    (folder) => join(folder, 'usr/bin'),
    () => null,
  );
}

const programs = await findPrograms();

export const whyNoPrometheus =
  programs === null ? 'Prometheus is not installed, and `apt-get download` did not get it.' : null;

export function promtool(args: string[], input?: string) {
  const options = { input, encoding: 'utf8' } as const;
  const { status, stdout, stderr } = spawnSync(join(programs!, 'promtool'), args, options);
  return { status, output: stdout + stderr };
}

/** Scrapes each job's URL every second, and evaluates our rules, until the test ends. */
export async function startPrometheus(jobs: Record<string, string>) {
  const cwd = scratchFolder();
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: [rulesFile],
    scrape_configs: Object.entries(jobs).map(([name, url]) => ({
      job_name: name,
      static_configs: [{ targets: [new URL(url).host] }],
    })),
  };
  writeFileSync(join(cwd, 'config.yml'), JSON.stringify(config));
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    '--config.file=config.yml',
    '--storage.tsdb.path=data',
    `--web.listen-address=${address}`,
  ];
  const server = spawn(join(programs!, 'prometheus'), flags, { cwd, stdio: 'ignore' });
  const closed = once(server, 'close');
  onTestFinished(async () => {
    server.kill('SIGKILL');
    await closed;
  });
  await expect.poll(async () => (await fetch(`http://${address}/-/ready`)).ok).toBe(true);

  const ask = async (path: string) => {
    const { data, error } = await (await fetch(`http://${address}/api/v1/${path}`)).json();
    if (error) throw new Error(`${path}: ${error}`);
    return data;
  };
  const values = async (query: string): Promise<number[]> => {
    const { result } = await ask(`query?query=${encodeURIComponent(query)}`);
    return result.map(({ value }) => Number(value[1]));
  };
  return { ask, values };
}
