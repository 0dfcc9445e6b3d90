import type { Redis } from 'ioredis';
import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import { clusterClient, connect, singleClient, type Client, type RedisServer } from './clients.js';
import { connectionFailure, scriptFailure } from './failures.js';
import { KeysCommand, NO_MORE_KEYS, type MoreKeys } from './keys-command.js';

const evictionWarning =
  'Redis evicts keys when it is full, and what it evicts must be rebuilt from history. Set maxmemory-policy to noeviction';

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

function evicts(info: string): boolean {
  return /^maxmemory:[1-9]/m.test(info) && !info.includes('maxmemory_policy:noeviction');
}

/** HELLO needs no right, so it tells where INFO is denied. */
async function isClusterNode(client: Redis, info: string): Promise<boolean> {
  if (info !== '') return info.includes('cluster_enabled:1');
  const greeting = (await client.call('hello', '2').catch(() => [])) as unknown[];
  return greeting[greeting.indexOf('mode') + 1] === 'cluster';
}

/** Reconnects by itself. Meanwhile requests fail at once, and none is ever sent twice. */
export class Connection {
  private state: 'up' | 'down' | 'closed' = 'up';
  /** Why Redis turned the last connection down, while it does. */
  private refusal: string | null = null;

  private constructor(
    readonly client: Client,
    readonly address: string,
    logger: Logger,
  ) {
    client.on('close', () => {
      if (this.state !== 'up') return;
      this.state = 'down';
      logger.warn({ address }, 'Lost the connection to Redis; reconnecting');
    });
    client.on('ready', () => {
      this.refusal = null;
      if (this.state !== 'down') return;
      this.state = 'up';
      logger.info({ address }, 'Reconnected to Redis');
    });
    client.on('error', (error: unknown) => {
      const failure = connectionFailure(error, address);
      const isNews = !failure.canRetry && failure.message !== this.refusal;
      if (isNews) this.refusal = failure.message;
      logger[isNews ? 'error' : 'debug']({ address }, failure.message);
    });
  }

  /** Asks the server whether it is a node of a cluster, and if so connects to all of that. */
  static async open(server: RedisServer, logger: Logger): Promise<Connection> {
    const { url, sentinel } = server;
    const named = addressOf(url);
    const address = sentinel ? `${sentinel.primary} of ${sentinel.nodes.join(',')}` : named;
    try {
      const single = singleClient(server);
      await connect(single);
      const info = await single.info().catch(() => '');
      if (info === '')
        logger.warn({ address }, 'Redis denies INFO, so evictions cannot be noticed');
      if (evicts(info)) logger.warn({ address }, evictionWarning);
      if (!(await isClusterNode(single, info))) return new Connection(single, address, logger);

      single.disconnect();
      const cluster = clusterClient(single, server);
      await connect(cluster);
      // Nodes connect at their first request, and refuse any that come meanwhile.
      await Promise.allSettled(cluster.nodes('master').map((node) => node.ping()));
      logger.info({ address, primaries: cluster.nodes('master').length }, 'Found a Redis Cluster');
      return new Connection(cluster, address, logger);
    } catch (error) {
      throw connectionFailure(error, address);
    }
  }

  /**
   * Sends the script's text, not its hash: a retry after NOSCRIPT would reorder requests. It also
   * means that a node which is new to us needs nothing loaded.
   */
  run<Reply>(
    script: string,
    keys: string[],
    args: (string | Buffer)[],
    more = NO_MORE_KEYS,
  ): Promise<Reply> {
    const head = ['EVAL', script, String(keys.length + more.keys.length), ...keys];
    return this.send(new KeysCommand(keys[0]!, head, more, args));
  }

  /** The values of `more`. Asking for `key` too makes it go wherever a script on that key would. */
  async getAll(key: string, more: MoreKeys): Promise<(Buffer | null)[]> {
    const reply = await this.send<(Buffer | null)[]>(new KeysCommand(key, ['MGET', key], more));
    // Moved, since the command may have grown old, and would keep them until a full collection.
    return reply.splice(1);
  }

  async close(): Promise<void> {
    this.state = 'closed';
    // QUIT waits for the replies that are due. It fails if Redis is unavailable, and then none are.
    await this.client.quit().catch(() => undefined);
    this.client.disconnect();
  }

  private async send<Reply>(command: KeysCommand): Promise<Reply> {
    if (this.refusal !== null && this.client.status !== 'ready')
      throw new FraudlineError('UNAVAILABLE', this.refusal);
    try {
      if (this.client.status !== 'ready') throw new Error('not connected');
      this.gatherWrites();
      return (await this.client.sendCommand(command)) as Reply;
    } catch (error) {
      throw scriptFailure(error, this.address, command.firstKey);
    }
  }

  /** Requests made in one go leave in one system call. */
  private gatherWrites(): void {
    const socket = 'stream' in this.client && this.client.stream;
    if (!socket || socket.writableCorked) return;
    socket.cork();
    process.nextTick(() => socket.uncork());
  }
}
