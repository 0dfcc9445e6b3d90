/** Kafka's wire format, for the requests that kafkajs lacks or is too slow at. */
import type { Broker } from './broker.js';
import { errorOfCode } from './modules.js';

export interface Api {
  readonly apiName: string;
  readonly apiKey: number;
  readonly apiVersion: number;
  /** Lengths are varints, and each structure ends in tagged fields (KIP-482). */
  readonly isFlexible?: boolean;
}

export class RequestWriter {
  private readonly finished: Buffer[] = [];
  private bytes = Buffer.allocUnsafe(512);
  private at = 0;

  constructor(private readonly isFlexible = false) {}

  int8(value: number): this {
    this.at = this.room(1).writeInt8(value, this.at);
    return this;
  }

  int16(value: number): this {
    this.at = this.room(2).writeInt16BE(value, this.at);
    return this;
  }

  int32(value: number): this {
    this.at = this.room(4).writeInt32BE(value, this.at);
    return this;
  }

  int64(value: number | string): this {
    this.at = this.room(8).writeBigInt64BE(BigInt(value), this.at);
    return this;
  }

  string(text: string | null): this {
    const length = text === null ? -1 : Buffer.byteLength(text);
    if (this.isFlexible) this.varint(length + 1);
    else this.int16(length);
    const bytes = this.room(length);
    this.at += bytes.write(text ?? '', this.at);
    return this;
  }

  array<Item>(items: readonly Item[], write: (item: Item) => unknown): this {
    if (this.isFlexible) this.varint(items.length + 1);
    else this.int32(items.length);
    for (const item of items) write(item);
    return this;
  }

  /** Ends a structure. */
  end(): this {
    return this.isFlexible ? this.int8(0) : this;
  }

  /** Sent as they are, without a copy. */
  records(batch: Buffer): this {
    this.int32(batch.length);
    this.finished.push(this.bytes.subarray(0, this.at), batch);
    this.bytes = this.bytes.subarray(this.at);
    this.at = 0;
    return this;
  }

  get parts(): Buffer[] {
    return [...this.finished, this.bytes.subarray(0, this.at)];
  }

  private varint(value: number): void {
    for (; value > 0x7f; value >>>= 7) this.room(1)[this.at++] = value | 0x80;
    this.room(1)[this.at++] = value;
  }

  private room(bytes: number): Buffer {
    if (this.at + bytes > this.bytes.length) {
      this.bytes = Buffer.concat([this.bytes], 2 * (this.at + bytes) + 512);
    }
    return this.bytes;
  }
}

export class ResponseReader {
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly isFlexible: boolean,
    /** Holds back the connection's next request, as a broker that enforces a quota asks. */
    private readonly onThrottle: (milliseconds: number) => void,
  ) {}

  int16(): number {
    return this.bytes.readInt16BE(this.skip(2));
  }

  int32(): number {
    return this.bytes.readInt32BE(this.skip(4));
  }

  int64(): bigint {
    return this.bytes.readBigInt64BE(this.skip(8));
  }

  string(): string {
    const length = Math.max(0, this.isFlexible ? this.varint() - 1 : this.int16());
    return this.bytes.toString('utf8', this.skip(length), this.at);
  }

  records(): Buffer {
    const length = Math.max(0, this.int32());
    return this.bytes.subarray(this.skip(length), this.at);
  }

  array<Item>(read: () => Item): Item[] {
    const length = this.isFlexible ? this.varint() - 1 : this.int32();
    return Array.from({ length }, read);
  }

  /** The partitions of each topic in turn. */
  partitions<Item>(read: (partition: number, topic: string) => Item): Item[] {
    return this.array(() => {
      const topic = this.string();
      return this.end(this.array(() => this.end(read(this.int32(), topic))));
    }).flat();
  }

  throttleTime(): void {
    this.onThrottle(this.int32());
  }

  /** Throws the broker's error, if it gives one. */
  errorCode(): void {
    const code = this.int16();
    if (code !== 0) throw errorOfCode(code);
  }

  /** Ends a structure. */
  end<Read>(read: Read): Read {
    for (let tags = this.isFlexible ? this.varint() : 0; tags > 0; tags--) {
      this.varint();
      this.skip(this.varint());
    }
    return read;
  }

  /** Returns where the skipped bytes start. */
  skip(bytes: number): number {
    return (this.at += bytes) - bytes;
  }

  private varint(): number {
    let value = 0;
    for (let shift = 0, byte = 0x80; byte > 0x7f; shift += 7) {
      byte = this.bytes.readUInt8(this.skip(1));
      value |= (byte & 0x7f) << shift;
    }
    return value;
  }
}

/** Goes round the connection's own `send`, which would copy the request three times. */
export async function exchange(
  broker: Broker,
  { isFlexible = false, ...api }: Api,
  write: (request: RequestWriter) => void,
): Promise<ResponseReader> {
  const connection = await broker.connectionPool.getConnection();
  if (!connection.isAuthenticated()) await connection.authenticate();
  connection.failIfNotConnected();

  const { socket, requestQueue, clientId } = connection;
  const correlationId = connection.nextCorrelationId();
  const header = new RequestWriter().int32(0).int16(api.apiKey).int16(api.apiVersion);
  const body = new RequestWriter(isFlexible).end();
  write(body);
  const parts = [...header.int32(correlationId).string(clientId).parts, ...body.end().parts];
  parts[0]!.writeInt32BE(parts.reduce((size, { length }) => size + length, -4));

  const sendRequest = (): void => {
    socket.cork();
    for (const part of parts) socket.write(part);
    socket.uncork();
  };
  const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
    const entry = { ...api, correlationId, resolve, reject };
    requestQueue.push({ entry, expectResponse: true, sendRequest });
  });
  const response = new ResponseReader(payload, isFlexible, (ms) => requestQueue.maybeThrottle(ms));
  return response.end(response);
}
