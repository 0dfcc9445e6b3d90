import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { clientConfig } from '../../src/adapters/kafka/client-config.js';
import { exchange } from '../../src/adapters/kafka/internals/wire.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { Session } from '../../src/adapters/kafka/session.js';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { openTopicClient, realServers, withClient } from '../../src/app/connections.js';
import { serveWorker } from '../../src/app/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { blankBatch } from '../../src/domain/batch.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { noProgress } from '../../src/domain/progress.js';
import type { Logger } from '../../src/ports/logger.js';
import { Publisher } from '../../src/topics/publisher.js';

const PARTITIONS = 8;
const FIELDS = fieldMapping.parse({});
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

function backlogOf(payments: number) {
  const batch = blankBatch(FIELDS, payments);
  for (let row = 0; row < payments; row++) {
    batch.ids[row] = `payment-${String(row).padStart(28, '0')}`;
    batch.times[row] = Date.UTC(2018, 3, 1) + 1000 * row;
    batch.amounts[row] = row % 97;
    batch.entities.card![row] = `card-${String(row % 4000).padStart(27, '0')}`;
    batch.entities.merchant![row] = `m${row % 499}`;
  }
  return batch;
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
      server: { port: 0 },
    });
    await withClient(openTopicClient(settings, FIELDS), async (client) => {
      // Compressed, one fetch brings more than a transaction has time to write.
      const config = { 'compression.type': 'zstd' };
      const name = client.topics.transactions;
      await client.log.ensureTopics([{ name, partitions: PARTITIONS, config }]);
      await new Publisher(client, partitioners.murmur2).sendTransactions(backlogOf(payments));
      await setQuota(stack.brokers, client.logger, bytesPerSecond);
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
