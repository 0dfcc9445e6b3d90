import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Kafka's API keys. */
export const Api = {
  Produce: 0,
  Fetch: 1,
  Metadata: 3,
  FindCoordinator: 10,
  ApiVersions: 18,
  InitProducerId: 22,
  TxnOffsetCommit: 28,
  EndTxn: 26,
} as const;

/** One request on its way to a broker. Messages are whole, but for their length prefix. */
interface Exchange {
  readonly api: number;
  readonly version: number;
  readonly request: Buffer;
  /** Delivers the request, even after a reset. Gives the answer, or null if the broker hung up. */
  forward(request?: Buffer): Promise<Buffer | null>;
  /** Resets the client's connection. */
  reset(): void;
}

/** Returns the answer for the client, or null for none. To hold a message, wait before passing it. */
export type Interceptor = (exchange: Exchange) => Promise<Buffer | null> | Buffer | null;

const HOST = '127.0.0.1';

function int32(value: number) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

function onMessage(socket: Socket, handle: (message: Buffer) => void) {
  let unread: Buffer = Buffer.alloc(0);
  socket.setNoDelay().on('error', () => {});
  socket.on('data', (chunk) => {
    unread = unread.length > 0 ? Buffer.concat([unread, chunk]) : chunk;
    while (unread.length >= 4 && unread.length >= 4 + unread.readInt32BE()) {
      const end = 4 + unread.readInt32BE();
      handle(unread.subarray(4, end));
      unread = unread.subarray(end);
    }
  });
}

function send(socket: Socket, message: Buffer | null) {
  if (message && socket.writable) socket.write(Buffer.concat([int32(message.length), message]));
}

/** A held request can be overtaken by later ones, but answers keep the order of their requests. */
function relay(client: Socket, broker: Socket, handle: Interceptor) {
  const awaited = new Map<number, (answer: Buffer | null) => void>();
  let answered: Promise<unknown> = Promise.resolve();
  onMessage(broker, (answer) => {
    awaited.get(answer.readInt32BE())?.(answer);
    awaited.delete(answer.readInt32BE());
  });
  broker.on('close', () => {
    for (const resolve of awaited.values()) resolve(null);
    client.destroy();
  });
  client.on('close', () => void answered.then(() => broker.destroy()));

  onMessage(client, (request) => {
    const answer = handle({
      api: request.readInt16BE(0),
      version: request.readInt16BE(2),
      request,
      reset: () => void client.resetAndDestroy(),
      forward: (message = request) =>
        new Promise((resolve) => {
          if (broker.destroyed) return resolve(null);
          awaited.set(message.readInt32BE(4), resolve);
          send(broker, message);
        }),
    });
    answered = answered.then(async () => send(client, await answer));
  });
}

/**
 * Stands in front of brokers on loopback that speak plaintext, until the running test ends.
 * A client that starts from `brokers` never learns the real addresses.
 */
export async function startKafkaProxy(realBrokers: string[]) {
  const interceptors = new Map<number, Interceptor>();
  const sockets = new Set<Socket>();
  const renamings: { real: Buffer; ours: Buffer }[] = [];

  // Every version of these answers writes an address as the host, and then the port in four bytes.
  const hideAddresses = (answer: Buffer | null) => {
    for (const { real, ours } of renamings) {
      for (let at; answer && (at = answer.indexOf(real)) >= 0;) ours.copy(answer, at);
    }
    return answer;
  };
  const handle: Interceptor = (exchange) => {
    const namesBrokers = exchange.api === Api.Metadata || exchange.api === Api.FindCoordinator;
    const forward: Exchange['forward'] = namesBrokers
      ? (request) => exchange.forward(request).then(hideAddresses)
      : exchange.forward;
    const interceptor = interceptors.get(exchange.api);
    return interceptor ? interceptor({ ...exchange, forward }) : forward();
  };

  const listen = async (address: string) => {
    const [host, realPort] = address.split(':') as [string, string];
    if (host !== HOST && host !== 'localhost') throw new Error(`${address} is not on loopback.`);
    const server = createServer((client) => {
      const broker = connect(Number(realPort), HOST);
      for (const end of [client, broker]) sockets.add(end.on('close', () => sockets.delete(end)));
      relay(client, broker, handle);
    });
    await once(server.listen(0, HOST), 'listening');
    onTestFinished(() => {
      server.close();
      for (const socket of sockets) socket.destroy();
    });
    const { port } = server.address() as AddressInfo;
    const written = (number: number) => Buffer.concat([Buffer.from(host), int32(number)]);
    renamings.push({ real: written(Number(realPort)), ours: written(port) });
    return `${HOST}:${port}`;
  };

  /** Takes every request of one API, until another interceptor does or `stop` is called. */
  function intercept(api: number, interceptor: Interceptor) {
    interceptors.set(api, interceptor);
    return { stop: () => void (interceptors.get(api) === interceptor && interceptors.delete(api)) };
  }

  /** Takes the next request of one API, and resolves once the interceptor is done with it. */
  function interceptNext(api: number, interceptor: Interceptor) {
    return new Promise<void>((resolve) => {
      const { stop } = intercept(api, (exchange) => {
        stop();
        return Promise.resolve(interceptor(exchange)).finally(resolve);
      });
    });
  }

  return { brokers: await Promise.all(realBrokers.map(listen)), intercept, interceptNext };
}

export type KafkaProxy = Awaited<ReturnType<typeof startKafkaProxy>>;
