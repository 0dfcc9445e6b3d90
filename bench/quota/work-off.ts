import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { clientConfig } from '../../src/adapters/kafka/client-config.js';
import { exchange } from '../../src/adapters/kafka/internals/wire.js';
import { Session } from '../../src/adapters/kafka/session.js';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { openPlainClient, realServers, withClient } from '../../src/app/connections.js';
import { serveWorker } from '../../src/app/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { noProgress } from '../../src/domain/progress.js';
import type { Logger } from '../../src/ports/logger.js';

const PARTITIONS = 8;
const ALTER_CLIENT_QUOTAS = { apiName: 'AlterClientQuotas', apiKey: 49, apiVersion: 0 };

async function setQuota(brokers: string[], logger: Logger, bytesPerSecond: number) {
  const session = new Session(clientConfig({ brokers, logger }));
  const bits = new BigInt64Array(Float64Array.of(bytesPerSecond).buffer)[0]!;
  const answer = await exchange(await session.anyBroker(), ALTER_CLIENT_QUOTAS, (request) => {
    request.int32(1).int32(1).string('client-id').string('fraudline');
    request.int32(1).string('producer_byte_rate').int64(String(bits)).int8(0).int8(0);
  }).finally(() => session.close());
  answer.skip(8);
  answer.errorCode();
}

async function bytesOfHistory(directory: string) {
  const files = await readdir(join(directory, 'kafka'), { recursive: true });
  const segments = files.filter((name) => /^fraud\.history-\d+.\d+\.log$/.test(name));
  const sizes = await Promise.all(segments.map((name) => stat(join(directory, 'kafka', name))));
  return sizes.reduce((sum, { size }) => sum + size, 0);
}

/** One worker, on a broker of its own, works off a backlog under a `producer_byte_rate`. */
export async function workOffUnderQuota(payments: number, bytesPerSecond: number, limitMs: number) {
  const directory = await mkdtemp(join(tmpdir(), 'fraudline-quota-'));
  const stack = await startLocalStack({ directory });
  try {
    const settings = checkSettings({
      brokers: stack.brokers,
      redis: stack.redisUrl,
      logLevel: 'warn',
      records: { formats: { transactions: 'json' } },
      server: { port: 0 },
    });
    await withClient(openPlainClient(settings), async ({ log, topics, logger }) => {
      await log.ensureTopics([{ name: topics.transactions, partitions: PARTITIONS, config: {} }]);
      for (let partition = 0; partition < PARTITIONS; partition++) {
        const records = [];
        for (let at = partition; at < payments; at += PARTITIONS) {
          const [card, time] = [`card-${at % 4000}`, Date.UTC(2018, 3, 1) + 1000 * at];
          const payment = { id: `p${at}`, time, card, merchant: `m${at % 499}`, amount: at % 97 };
          records.push({ key: card, value: Buffer.from(JSON.stringify(payment)) });
        }
        await log.append(topics.transactions, partition, records);
      }
      await setQuota(stack.brokers, logger, bytesPerSecond);
    });

    const done = new AbortController();
    const seen = { decided: 0, interruptions: 0, seconds: 0, throttledSeconds: 0 };
    await serveWorker({
      settings,
      backend: realServers,
      bundle: null,
      warmWith: null,
      progress: noProgress,
      signal: AbortSignal.any([done.signal, AbortSignal.timeout(limitMs)]),
      onStart: (_, worker) => {
        const startedAt = performance.now();
        worker.context.log.incidents$?.subscribe((incident) => {
          if (incident.type === 'throttled') seen.throttledSeconds += incident.ms / 1000;
        });
        worker.events$.subscribe((event) => {
          if (event.type === 'interrupted') seen.interruptions++;
          if (event.type !== 'committed') return;
          seen.seconds = (performance.now() - startedAt) / 1000;
          if ((seen.decided += event.timestamps.length) >= payments) done.abort();
        });
      },
    });
    const bytes = await bytesOfHistory(directory);
    return { ...seen, bytes, shareOfQuota: bytes / seen.seconds / bytesPerSecond };
  } finally {
    await stack.stop();
    await rm(directory, { recursive: true, force: true });
  }
}
