import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import type { Certificates } from '../tls.js';
import { clusterClient, connect, singleClient, type Client } from './clients.js';
import { connectionFailure, scriptFailure } from './failures.js';

const evictionWarning =
  'Redis evicts keys when it is full, which loses state. Set maxmemory-policy to noeviction';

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

/** An evicted card would look like a new one, and no check could tell. */
function evicts(info: string): boolean {
  return /^maxmemory:[1-9]/m.test(info) && !info.includes('maxmemory_policy:noeviction');
}

/** Reconnects by itself. Meanwhile requests fail at once, and none is ever sent twice. */
export class Connection {
  private state: 'up' | 'down' | 'closed' = 'up';

  private constructor(
    private readonly client: Client,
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
    client.on('error', (error: unknown) => {
      const failure = connectionFailure(error, address);
      logger[failure.canRetry ? 'debug' : 'error']({ address }, failure.message);
    });
  }

  /** Asks the server whether it is a node of a cluster, and if so connects to all of that. */
  static async open(
    url: string,
    tls: Certificates | undefined,
    logger: Logger,
  ): Promise<Connection> {
    const address = addressOf(url);
    try {
      const single = singleClient(url, tls);
      await connect(single);
      const info = await single.info().catch(() => '');
      if (evicts(info)) logger.warn({ address }, evictionWarning);
      if (!info.includes('cluster_enabled:1')) return new Connection(single, address, logger);

      single.disconnect();
      const cluster = clusterClient(single);
      await connect(cluster);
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
  async run<Reply>(script: string, keys: string[], args: (string | Buffer)[]): Promise<Reply> {
    try {
      if (this.client.status !== 'ready') throw new Error('not connected');
      this.gatherWrites();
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

  /** Requests made in one go leave in one system call. */
  private gatherWrites(): void {
    const socket = 'stream' in this.client && this.client.stream;
    if (!socket || socket.writableCorked) return;
    socket.cork();
    process.nextTick(() => socket.uncork());
  }
}
