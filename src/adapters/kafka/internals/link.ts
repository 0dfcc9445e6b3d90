import type { Socket } from 'node:net';
import { Kafka, type ISocketFactory } from 'kafkajs';
import type { ClientConfig } from '../client-config.js';
import type { Address, Broker } from './broker.js';
import { internal } from './modules.js';
import { requireApis } from './versions.js';

/** A connection that is silent for this long is closed, whether it is idle or its peer has gone. */
export const SILENCE_MS = 30_000;

const KafkaBroker = internal('broker') as new (options: object) => Broker;
const ConnectionPool = internal('network/connectionPool') as new (options: object) => object;
const openSocket = (internal('network/socketFactory') as () => ISocketFactory)();

/**
 * One socket to one broker, never reopened. kafkajs does the handshake, TLS and SASL. We hold the
 * socket, because kafkajs's own disconnect waits for every request in flight, long polls included.
 */
export class Link {
  readonly broker: Promise<Broker>;
  private socket: Socket | undefined;
  private closed = false;

  constructor(address: Address, config: ClientConfig) {
    const logger = new Kafka(config).logger();
    const socketFactory: ISocketFactory = (options) => {
      if (this.socket || this.closed) throw new Error('the connection was closed');
      this.socket = openSocket(options).setNoDelay().setTimeout(config.connectionTimeout);
      return this.socket.on('timeout', () => this.close('no answer in time'));
    };
    const connectionPool = new ConnectionPool({
      ...config,
      ssl: config.currentTls(),
      host: address.host,
      port: address.port,
      logger,
      socketFactory,
      // The socket's timeout does this job without polling ten times a second.
      enforceRequestTimeout: false,
    });
    const broker = new KafkaBroker({ connectionPool, logger });
    this.broker = broker
      .connect()
      .then(() => {
        requireApis(broker, 'any use', address);
        this.socket?.setTimeout(SILENCE_MS);
        return broker;
      })
      .catch((error: unknown) => {
        this.close();
        throw error;
      });
  }

  get isOpen(): boolean {
    return !this.closed && (this.socket?.writable ?? true);
  }

  /** Requests in flight fail at once. */
  close(reason = 'the connection was closed'): void {
    this.closed = true;
    this.socket?.destroy(new Error(reason));
  }
}
