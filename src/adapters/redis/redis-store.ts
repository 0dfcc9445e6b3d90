import { randomUUID } from 'node:crypto';
import type { Epoch } from '../../ports/message-log.js';
import type { Logger } from '../../ports/logger.js';
import type { PeerState, StateEntry, StateLease, StateStore } from '../../ports/state-store.js';
import { chunksOf, sendChunks, type Chunk } from './chunks.js';
import type { RedisServer } from './clients.js';
import { Connection } from './connection.js';
import { claimScript, peekScript, readScript, writeScript } from './scripts.js';

interface RedisStoreOptions extends RedisServer {
  readonly prefix: string;
  readonly logger: Logger;
}

type Values = (Buffer | null)[];
type RunScript = <Reply>(
  script: string,
  keys: string[],
  args: (string | Buffer)[],
) => Promise<Reply>;

function parseWatermark(stored: Buffer): string | null {
  return JSON.parse(stored.toString()) as string | null;
}

function keyChunks(keys: string[]): Iterable<Chunk<string>> {
  return chunksOf(keys, (key) => key.length);
}

/** As one argument, since the client's cost is by the argument. */
function packValues(entries: StateEntry[]): Buffer {
  const packed = Buffer.allocUnsafe(entries.reduce((size, [, { length }]) => size + 4 + length, 0));
  let at = 0;
  for (const [, value] of entries) {
    packed.set(value, packed.writeUInt32LE(value.length, at));
    at += 4 + value.length;
  }
  return packed;
}

class RedisLease implements StateLease {
  /** The last watermark that Redis confirmed, and any sent since: those may or may not be in. */
  private possibleWatermarks: Set<string>;

  constructor(
    private readonly run: RunScript,
    private readonly epoch: Epoch,
    private readonly expiry: string,
    readonly watermark: string | null,
  ) {
    this.possibleWatermarks = new Set([JSON.stringify(watermark)]);
  }

  async read(keys: string[]): Promise<Values> {
    const replies = await sendChunks(keyChunks(keys), ({ items }) =>
      this.run<Values>(readScript, items, this.owner()),
    );
    return replies.flat();
  }

  async write(entries: Iterable<StateEntry>, watermark: string): Promise<void> {
    const stored = JSON.stringify(watermark);
    const id = randomUUID();
    let sent = 0;
    const send = ({ items, isLast }: Chunk<StateEntry>): Promise<null> => {
      if (isLast) this.possibleWatermarks.add(stored);
      const aboutWrite = [this.expiry, id, String(++sent), isLast ? stored : ''];
      const keys = items.map(([key]) => key);
      return this.run(writeScript, keys, [...this.owner(), ...aboutWrite, packValues(items)]);
    };
    const chunks = chunksOf(entries, ([key, value]) => key.length + value.length);
    await sendChunks(chunks, send, { lastAlone: true });
    this.possibleWatermarks = new Set([stored]);
  }

  private owner(): string[] {
    const { lineage, number } = this.epoch;
    return [lineage, String(number), JSON.stringify([...this.possibleWatermarks])];
  }
}

class RedisStore implements StateStore {
  constructor(
    private readonly connection: Connection,
    private readonly prefix: string,
  ) {}

  async claim(partition: number, epoch: Epoch, expireAfterMs: number): Promise<StateLease> {
    const run = this.runnerFor(partition);
    const expiry = String(Math.ceil(expireAfterMs));
    const stored = await run<Buffer>(
      claimScript,
      [],
      [epoch.lineage, String(epoch.number), expiry],
    );
    return new RedisLease(run, epoch, expiry, parseWatermark(stored));
  }

  async peek(partition: number, keys: string[]): Promise<PeerState> {
    const run = this.runnerFor(partition);
    const replies = await sendChunks(keyChunks(keys), ({ items }) =>
      run<[Buffer, Values]>(peekScript, items, []),
    );
    // The owner may write between chunks. No value is older than the first watermark.
    const watermark = parseWatermark(replies[0]![0]);
    return { watermark, values: replies.flatMap(([, values]) => values) };
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  /** The braces put a partition's keys in one slot of a cluster, as a script requires. */
  private runnerFor(partition: number): RunScript {
    const stem = `${this.prefix}:{${partition}}`;
    return (script, keys, args) => {
      const names = [`${stem}:checkpoint`, ...keys.map((key) => `${stem}:state:${key}`)];
      return this.connection.run(script, names, args);
    };
  }
}

export async function connectRedis({
  prefix,
  logger,
  ...server
}: RedisStoreOptions): Promise<StateStore> {
  return new RedisStore(await Connection.open(server, logger), prefix);
}
