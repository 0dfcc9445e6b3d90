import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalStack, type LocalStack } from '../../src/adapters/local/index.js';
import type { Options } from './options.js';
import { loadPayments, type Payments } from './payments.js';

/** As Kafka's start script sets them. The local stack's own are chosen for a quick start. */
const AS_KAFKA_SHIPS = [
  '-Xms1g',
  '-XX:TieredStopAtLevel=4',
  '-XX:-UseSerialGC',
  '-XX:+UseG1GC',
  '-XX:MaxGCPauseMillis=20',
  '-XX:InitiatingHeapOccupancyPercent=35',
];

/** What every section is given. */
export interface Bench {
  readonly options: Options;
  readonly payments: Payments;
  /** A new folder, which goes when the benchmark ends. */
  folder(name: string): string;
  /** One broker and one Redis for all sections, started by the first that asks. */
  stack(): Promise<LocalStack>;
}

export async function withBench(
  options: Options,
  use: (bench: Bench) => Promise<void>,
): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'fraudline-bench-'));
  const folder = (name: string): string => mkdtempSync(join(scratch, `${name}-`));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

  let starting: Promise<LocalStack> | undefined;
  const stack = (): Promise<LocalStack> =>
    (starting ??= startLocalStack({
      directory: folder('servers'),
      javaArguments: AS_KAFKA_SHIPS,
      // A deleted topic's files go at once, before the system spends time writing them out.
      kafkaProperties: { 'log.segment.delete.delay.ms': '100' },
      redisArguments: ['--save', ''],
    }));
  try {
    await use({ options, payments: await loadPayments(), folder, stack });
  } finally {
    const servers = await starting;
    await Promise.all([servers?.kafka.kill(), servers?.redis.kill()]);
  }
}
