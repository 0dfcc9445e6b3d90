import { isIP } from 'node:net';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { Certificates } from '../tls.js';

export type Client = Redis | Cluster;

const connectLimitMs = 5000;
const replyLimitMs = 15_000;

const reconnectDelay = (attempt: number): number => Math.min(50 * attempt, 1000);

const nodeOptions = {
  protocol: 2,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  connectTimeout: connectLimitMs,
  commandTimeout: replyLimitMs,
  socketTimeout: replyLimitMs,
  disconnectTimeout: 100,
} satisfies RedisOptions;

// A request that waited out an outage could land after its partition has changed hands.
const failFast = { lazyConnect: true, enableOfflineQueue: false };

export function singleClient(url: string, certificates?: Certificates): Redis {
  const { protocol, hostname } = new URL(url);
  const isName = isIP(hostname.replace(/^\[|\]$/g, '')) === 0;
  return new Redis(url, {
    ...nodeOptions,
    ...failFast,
    // A cluster may give its nodes by address. Their certificates are held to this name too.
    ...(protocol === 'rediss:' && {
      tls: { ...certificates, ...(isName && { servername: hostname }) },
    }),
    retryStrategy: reconnectDelay,
    // After a failover, the same name may lead to the new primary.
    reconnectOnError: (error) => error.message.includes('READONLY'),
  });
}

/** Follows redirects, since a redirected request has not run. Repeats nothing that may have. */
export function clusterClient(seed: Redis): Cluster {
  const { host, port, username, password, tls } = seed.options;
  return new Cluster([{ host, port }], {
    ...failFast,
    clusterRetryStrategy: reconnectDelay,
    retryDelayOnFailover: 0,
    slotsRefreshTimeout: connectLimitMs,
    redisOptions: { ...nodeOptions, username, password, tls },
  });
}

/** Some failures, such as a database that does not exist, arrive only as events. */
export async function connect(client: Client): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      const silence = new Error(`no answer in ${connectLimitMs / 1000} s`);
      timer = setTimeout(() => reject(silence), connectLimitMs);
      client.on('error', reject);
      client.connect().then(resolve, reject);
    });
  } catch (error) {
    client.disconnect();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
