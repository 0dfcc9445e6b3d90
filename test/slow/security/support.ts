import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Redis } from 'ioredis';
import { expect } from 'vitest';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { outputOf } from '../../../src/adapters/local/requirements.js';
import { fraudline, simulatedCsv, startWorker, trainedBundle } from '../../support/cli.js';
import { datasetOf, smallDataset, transactionsOf } from '../../support/samples.js';

/** Every password here starts with this, so one search finds any of them, however it is quoted. */
export const SECRET = 's3cr3t';
const CARD = '400012345';

export async function whyNoSecureServers() {
  const hasOpenssl = (await outputOf('openssl', 'version')) !== null;
  return (await whyNoLocalStack()) ?? (hasOpenssl ? null : 'openssl is not installed.');
}

/** An authority, a server and a client that it has signed, and a stranger that it has not. */
export async function certificateFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'fraudline-test-tls-'));
  const path = (name: string) => join(folder, name);
  const make = (name: string, more = '') => {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
    const command = `req -x509 ${key} -days 2 -subj /CN=${name} -out ${name}.crt ${more}`;
    return promisify(execFile)('openssl', command.trim().split(' '), { cwd: folder });
  };
  const signed = '-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE';
  await Promise.all([make('ca'), make('stranger')]);
  await make('server', `${signed} -addext subjectAltName=IP:127.0.0.1`);
  await make('client', signed);
  const read = (name: string) => readFile(path(name), 'utf8');
  await writeFile(path('server.pem'), (await read('server.key')) + (await read('server.crt')));
  const remove = () => rm(folder, { recursive: true, force: true });
  return { folder, path, ca: await read('ca.crt'), remove };
}

export type CertificateFolder = Awaited<ReturnType<typeof certificateFolder>>;

export function redisTlsArguments({ path }: CertificateFolder, port: number) {
  return [
    ...['--port', '0', '--tls-port', String(port), '--tls-auth-clients', 'no'],
    ...['--tls-cert-file', path('server.crt'), '--tls-key-file', path('server.key')],
    ...['--tls-ca-cert-file', path('ca.crt')],
  ];
}

/** Scores a stream through the commands, logging all that they can, and looks for leaks. */
export async function scoreEndToEnd(flags: string[], settings: Record<string, string>) {
  const options = { env: { ...settings, FRAUDLINE_LOG_LEVEL: 'debug' } };
  const batch = await transactionsOf(smallDataset());
  batch.entities.card = batch.entities.card!.map((card) => `${CARD}${card}`);

  const worker = await startWorker([...flags, '--bundle', await trainedBundle()], options);
  const csv = await simulatedCsv(datasetOf([batch]));
  const published = await fraudline(['publish', csv, ...flags], options);
  expect(published).toMatchObject({ code: 0 });
  await expect.poll(() => worker.metric('fraudline_events_total')).toBe(batch.size);
  const alerts = await worker.metric('fraudline_alerts_total');
  const metrics = await (await fetch(`${worker.url}/metrics`)).text();
  const stopped = await worker.stop();
  const tail = await fraudline(['tail', '--no-follow', '--json', ...flags], options);

  expect(stopped).toMatchObject({ code: 0, stderr: expect.stringContaining('Joined the group') });
  // Alerts name their cards, which shows that the search below looks for the right thing.
  expect(tail.stdout.split('\n').filter((line) => line.includes(CARD))).toHaveLength(alerts);
  expect(alerts).toBeGreaterThan(0);
  const said = [stopped, published].flatMap(({ stdout, stderr }) => [stdout, stderr]);
  for (const text of [...said, tail.stderr, metrics]) {
    expect(text).not.toMatch(new RegExp(`${SECRET}|${CARD}|PRIVATE KEY`));
  }
}

/** Returns how many keys it has checked. */
export async function expectEveryKeyToExpire(redis: Redis) {
  const keys = await redis.keysBuffer('*');
  const lives = await Promise.all(keys.map((key) => redis.pttl(key)));
  expect(keys.filter((_, at) => lives[at] === -1).map(String)).toEqual([]);
  return keys.length;
}
