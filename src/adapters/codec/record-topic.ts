import avro from 'avsc';
import type { LogRecord } from '../../ports/message-log.js';
import type { WriterSchema } from './avro/writer-schemas.js';
import { AvroReader, malformed } from './avro/avro-reader.js';
import {
  CONFLUENT_FRAME_SIZE,
  hasFrame,
  keyInValue,
  valueOf,
  whole,
  SINGLE_OBJECT_FRAME_SIZE,
  singleObjectFrame,
} from './framing.js';
import { outputFrame } from './output-frame.js';
import { ReaderCache } from './reader-cache.js';
import { RecordError } from './record-error.js';
import type { SchemaRegistry } from './schema-registry/schema-registry.js';
import type { Schema } from './avro/schema.js';
import { skipper } from './avro/skip.js';
import { readStored } from './avro/stored.js';

export type Format = 'avro' | 'json';

type BodyReader = (value: Buffer, start: number) => unknown;

const OPENING_BRACE = 0x7b;

/** One of our topics with few enough records that avsc reads and writes them whole. */
export class RecordTopic<Value> {
  private readonly type: avro.Type;
  private readonly frame: () => Promise<Buffer>;
  private readonly ownFrame: Buffer;
  private readonly readOwn: BodyReader;
  private readonly registered?: ReaderCache<BodyReader>;

  constructor(
    private readonly topic: string,
    writerSchema: WriterSchema,
    registry: SchemaRegistry | undefined,
    private readonly format: Format = 'avro',
  ) {
    this.type = avro.Type.forSchema(writerSchema.json as avro.Schema, { wrapUnions: false });
    this.frame = outputFrame(writerSchema, registry, () => `${topic}-value`);
    this.ownFrame = singleObjectFrame(writerSchema);
    this.readOwn = this.bodyReader(writerSchema);
    this.registered =
      registry && new ReaderCache(registry, (writer) => this.bodyReader(writer), `${topic}-value`);
  }

  async encode(values: Value[]): Promise<Buffer[]> {
    if (values.length === 0) return [];
    if (this.format === 'json') return values.map((value) => Buffer.from(JSON.stringify(value)));
    const frame = await this.frame();
    return values.map((value) => Buffer.concat([frame, this.type.toBuffer(value)]));
  }

  /** Reads every form that the topic may have been written in, under earlier settings too. */
  async decode(records: LogRecord[]): Promise<Value[]> {
    const readers = await this.registered?.load(
      records.map((record) => keyInValue(valueOf(record))),
    );
    const read = (value: Buffer): unknown => {
      if (value[0] === OPENING_BRACE) return this.readJson(value);
      if (hasFrame(whole(value), this.ownFrame))
        return this.readOwn(value, SINGLE_OBJECT_FRAME_SIZE);
      const key = keyInValue(whole(value));
      if (key === undefined) throw this.foreign();
      const reader = readers?.get(key) ?? this.readOwn;
      if (reader instanceof RecordError) throw reader;
      return reader(value, CONFLUENT_FRAME_SIZE);
    };
    const values: Value[] = [];
    readStored(this.topic, records, (value) => values.push(read(value) as Value));
    return values;
  }

  private bodyReader(writer: Schema): BodyReader {
    const resolver = this.orForeign(() => this.type.createResolver(writer.type));
    const check = skipper(writer.shape);
    return (value, start) => {
      // avsc trusts an array's count, and a false one exhausts the heap.
      check(new AvroReader(value, start));
      return this.orForeign((): unknown => this.type.fromBuffer(value.subarray(start), resolver));
    };
  }

  private readJson(value: Buffer): unknown {
    const json = this.orForeign((): unknown => JSON.parse(value.toString()));
    if (!this.type.isValid(json)) throw this.foreign();
    return json;
  }

  private orForeign<Result>(read: () => Result): Result {
    try {
      return read();
    } catch {
      throw this.foreign();
    }
  }

  private foreign(): RecordError {
    return malformed(`is not a ${this.type.name!}`);
  }
}
