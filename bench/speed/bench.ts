import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Options } from './options.js';
import { loadPayments, type Payments } from './payments.js';
import { givenServers, Servers, startServers } from './servers.js';

/** What every section is given. */
export interface Bench {
  readonly options: Options;
  /** The Handbook's payments. Like the servers, they wait for the first section that asks. */
  payments(): Promise<Payments>;
  /** One broker and one Redis for all sections. */
  servers(): Promise<Servers>;
  /** A new folder, which goes when the benchmark ends. */
  folder(name: string): string;
}

export async function withBench(
  options: Options,
  use: (bench: Bench) => Promise<void>,
): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'fraudline-bench-'));
  const folder = (name: string): string => mkdtempSync(join(scratch, `${name}-`));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

  async function connect(): Promise<Servers> {
    const { brokers, redis } = options;
    const given = brokers && redis ? givenServers(brokers, redis) : null;
    return new Servers(given ?? (await startServers(folder('servers')))).connect();
  }

  let connecting: Promise<Servers> | undefined;
  let loading: Promise<Payments> | undefined;
  try {
    await use({
      options,
      folder,
      payments: () => (loading ??= loadPayments()),
      servers: () => (connecting ??= connect()),
    });
  } finally {
    await (await connecting)?.close();
  }
}
