import type { Socket } from 'node:net';
import { Kafka, type ISocketFactory } from 'kafkajs';
import type { ClientConfig } from '../client-config.js';
import type { Address, Broker, Connection } from './broker.js';
import { internal } from './modules.js';
import { requireApis } from './versions.js';

/** A connection that is silent for this long is closed, whether it is idle or its peer has gone. */
const SILENCE_MS = 30_000;
const SILENCE_STEP_MS = 2000;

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

  constructor(address: Address, config: ClientConfig, hasLeft?: () => Promise<boolean>) {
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
      .then(async () => {
        requireApis(broker, 'any use', address);
        this.watch(await broker.connectionPool.getConnection(), config, hasLeft);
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

  /** A broker that throttles us is silent on purpose, and one that the cluster has dropped for good. */
  private watch(
    { socket, requestQueue }: Connection,
    { incidents }: ClientConfig,
    hasLeft?: () => Promise<boolean>,
  ): void {
    let [traffic, silentMs, throttledUntil] = [-1, 0, 0];
    const holdBack = requestQueue.maybeThrottle.bind(requestQueue);
    requestQueue.maybeThrottle = (ms) => {
      if (!(ms > 0)) return;
      holdBack(ms);
      throttledUntil = performance.now() + ms;
      incidents.throttled(ms);
    };
    const onIdle = (): void => {
      const now = socket.bytesRead + socket.bytesWritten;
      const isSilent = now === traffic && performance.now() > throttledUntil;
      [traffic, silentMs] = [now, (isSilent ? silentMs : 0) + SILENCE_STEP_MS];
      if (silentMs >= SILENCE_MS) return this.close('no answer in time');
      socket.setTimeout(SILENCE_STEP_MS);
      if (!isSilent || requestQueue.inflight.size === 0) return;
      void hasLeft?.().then((isGone) => isGone && this.close('the broker has left the cluster'));
    };
    // kafkajs's own listener would hang up at the first step.
    socket.removeAllListeners('timeout').on('timeout', onIdle).setTimeout(SILENCE_STEP_MS);
  }
}
