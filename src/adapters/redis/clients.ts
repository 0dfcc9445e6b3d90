import { isIP } from 'node:net';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { Certificates } from '../tls.js';

export type Client = Redis | Cluster;

interface Login {
  readonly username?: string;
  readonly password?: string;
}

export interface RedisServer {
  readonly url: string;
  /**
   * Asked at each connection, so that a secret may rotate. It wins over the URL's login. With no
   * `tls.ca`, a rediss:// URL trusts the authorities that Node does.
   */
  readonly credentials?: () => Login & { tls?: Certificates; sentinel?: Login };
  /** They name the primary, in place of the URL's host and port. */
  readonly sentinel?: { readonly nodes: string[]; readonly primary: string };
}

const sentinelLimitMs = 1000;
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

function addressOf(node: string): { host: string; port: number } {
  const colon = node.lastIndexOf(':');
  return {
    host: node.slice(0, colon).replace(/^\[|\]$/g, ''),
    port: Number(node.slice(colon + 1)),
  };
}

/** The options that come from secrets, as they are now. */
function secretOptions({ url, credentials, sentinel }: RedisServer): RedisOptions {
  const { protocol, hostname, username, password } = new URL(url);
  const given = credentials?.() ?? {};
  const isName = !sentinel && isIP(hostname.replace(/^\[|\]$/g, '')) === 0;
  // A cluster may give its nodes by address. Their certificates are held to this name too.
  const tls =
    protocol === 'rediss:' ? { ...given.tls, ...(isName && { servername: hostname }) } : undefined;
  return {
    username: given.username ?? decodeURIComponent(username),
    password: given.password ?? decodeURIComponent(password),
    ...(tls && { tls }),
    ...(sentinel && {
      sentinelUsername: given.sentinel?.username,
      sentinelPassword: given.sentinel?.password,
      ...(tls && { sentinelTLS: tls, enableTLSForSentinelMode: true }),
    }),
  };
}

export function singleClient(server: RedisServer): Redis {
  const { sentinel } = server;
  const renew = (): void => void Object.assign(client.options, secretOptions(server));
  const client: Redis = new Redis(server.url, {
    ...nodeOptions,
    ...failFast,
    ...secretOptions(server),
    ...(sentinel && {
      sentinels: sentinel.nodes.map(addressOf),
      name: sentinel.primary,
      sentinelCommandTimeout: sentinelLimitMs,
      sentinelRetryStrategy: (attempt) => {
        renew();
        return reconnectDelay(attempt);
      },
      // Hears of a failover from the Sentinels, where the old primary has gone silent.
      failoverDetector: true,
    }),
    retryStrategy: reconnectDelay,
    // After a failover, the same name may lead to the new primary.
    reconnectOnError: (error) => error.message.includes('READONLY'),
  });
  renew(); // ioredis lets the URL's login win over its options.
  return client.on('reconnecting', renew);
}

/** Follows redirects, since a redirected request has not run. Repeats nothing that may have. */
export function clusterClient(seed: Redis, server: RedisServer): Cluster {
  const { host, port } = seed.options;
  const cluster = new Cluster([{ host, port }], {
    ...failFast,
    clusterRetryStrategy: reconnectDelay,
    retryDelayOnFailover: 0,
    slotsRefreshTimeout: connectLimitMs,
    redisOptions: { ...nodeOptions, ...secretOptions(server) },
  });
  const renew = (node: Redis): void => void Object.assign(node.options, secretOptions(server));
  return cluster.on('+node', renew).on('node error', () => cluster.nodes().forEach(renew));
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
