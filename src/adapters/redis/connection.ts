import { Redis, type RedisOptions } from 'ioredis';
import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../stream/ports/logger.js';
import { connectionFailure, scriptFailure } from './failures.js';

const connectLimitMs = 5000;
const replyLimitMs = 15_000;

const clientOptions = {
  lazyConnect: true,
  protocol: 2,
  // A request that waited out an outage could land after its partition has changed hands.
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  connectTimeout: connectLimitMs,
  commandTimeout: replyLimitMs,
  socketTimeout: replyLimitMs,
  disconnectTimeout: 100,
  retryStrategy: (attempt) => Math.min(50 * attempt, 1000),
  // After a failover, the same name may lead to the new primary.
  reconnectOnError: (error) => error.message.includes('READONLY'),
} satisfies RedisOptions;

/** The part of the URL that is safe to print. */
function addressOf(url: string): string {
  try {
    const { protocol, hostname, port, pathname, username, password, hash } = new URL(url);
    decodeURIComponent(username + password);
    const isRedis = /^rediss?:$/.test(protocol) && /^(\/\d*)?$/.test(pathname) && hash === '';
    if (isRedis && hostname !== '') return `${hostname}:${port === '' ? '6379' : port}`;
  } catch {
    // The parser's own error would show the password.
  }
  throw new FraudlineError(
    'BAD_CONFIG',
    'The Redis URL is not valid. Write redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], ' +
      'or rediss:// for TLS, and percent-encode any punctuation in the password.',
  );
}

/** Some failures, such as a database that does not exist, arrive only as events. */
function firstConnection(client: Redis): Promise<void> {
  let timer: NodeJS.Timeout;
  return new Promise<void>((resolve, reject) => {
    const silence = new Error(`no answer in ${connectLimitMs / 1000} s`);
    timer = setTimeout(() => reject(silence), connectLimitMs);
    client.on('error', reject).connect().then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** Reconnects by itself. Meanwhile requests fail at once, and none is ever sent twice. */
export class Connection {
  private state: 'up' | 'down' | 'closed' = 'up';

  private constructor(
    private readonly client: Redis,
    private readonly address: string,
    private readonly logger: Logger,
  ) {
    client.on('close', () => {
      if (this.state !== 'up') return;
      this.state = 'down';
      logger.warn({ address }, 'Lost the connection to Redis; reconnecting');
    });
    client.on('ready', () => {
      if (this.state !== 'down') return;
      this.state = 'up';
      logger.info({ address }, 'Reconnected to Redis');
    });
    client.on('error', (error) => {
      const failure = connectionFailure(error, address);
      logger[failure.canRetry ? 'debug' : 'error']({ address }, failure.message);
    });
  }

  static async open(url: string, logger: Logger): Promise<Connection> {
    const address = addressOf(url);
    const client = new Redis(url, clientOptions);
    try {
      await firstConnection(client);
    } catch (error) {
      client.disconnect();
      throw connectionFailure(error, address);
    }
    const connection = new Connection(client, address, logger);
    await connection.warnOfEviction();
    return connection;
  }

  /** Sends the script's text, not its hash: a retry after NOSCRIPT would reorder requests. */
  async run<Reply>(script: string, keys: string[], args: (string | Buffer)[]): Promise<Reply> {
    try {
      if (this.client.status !== 'ready') throw new Error('not connected');
      const request = [script, keys.length, ...keys, ...args];
      return (await this.client.callBuffer('eval', request)) as Reply;
    } catch (error) {
      throw scriptFailure(error, this.address, keys[0]!);
    }
  }

  async close(): Promise<void> {
    this.state = 'closed';
    // QUIT waits for the replies that are due. It fails if Redis is away, and then none are.
    await this.client.quit().catch(() => undefined);
    this.client.disconnect();
  }

  /** An evicted card would look like a new one, and no check could tell. */
  private async warnOfEviction(): Promise<void> {
    const memory = await this.client.info('memory').catch(() => '');
    if (/^maxmemory:[1-9]/m.test(memory) && !memory.includes('maxmemory_policy:noeviction')) {
      this.logger.warn(
        { address: this.address },
        'Redis evicts keys when it is full, which loses state. Set maxmemory-policy to noeviction',
      );
    }
  }
}
