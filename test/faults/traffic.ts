import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { confluentFrame, SINGLE_OBJECT_FRAME_SIZE } from '../../src/adapters/codec/framing.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { pickRows, sliceBatch, type TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { FRAUD, labelOfRow } from '../../src/domain/label.js';
import type { Random } from '../../src/domain/random.js';
import type { NewRecord } from '../../src/ports/message-log.js';
import { Publisher } from '../../src/topics/publisher.js';
import { keysOf, route } from '../../src/topics/routing.js';
import type { TopicClient } from '../../src/topics/topic-client.js';

const [REPEAT_SHARE, BAD_SHARE] = [0.01, 0.004];
/** How far back a repeat may reach. */
const REPEAT_REACH = 5000;
const YEAR_2100 = Date.UTC(2100, 0, 1);

export const transactionSchema = JSON.parse(
  readFileSync(new URL('../../schemas/transaction.avsc', import.meta.url), 'utf8'),
);

/** An untidy producer, which sends its payments a slice at a time and notes what it did. */
export class Traffic {
  /** Each as PARTITION@OFFSET. */
  readonly badRecords: string[] = [];
  repeats = 0;
  private sent = 0;

  constructor(
    private readonly client: TopicClient,
    private readonly all: TransactionBatch,
    private readonly random: Random,
    /** What the registry calls the schema. */
    public schemaId: number,
  ) {}

  get left() {
    return this.all.size - this.sent;
  }

  /** All at once: each still counts only from its `labelledAt`. */
  async sendFraudLabels(dataset: Dataset, delay: number) {
    const publisher = new Publisher(this.client, partitioners.murmur2);
    for await (const { transactions, labels } of dataset.batches()) {
      const frauds = [...labels.keys()].filter((row) => labels[row] === FRAUD);
      await publisher.sendLabels(frauds.map((row) => labelOfRow(transactions, row, true, delay)));
    }
  }

  /** The next payments, with bad records among them, and then repeats of these and earlier ones. */
  async sendSlice(size: number) {
    if (this.left === 0) throw new Error('The payments ran out before the test did.');
    const slice = sliceBatch(this.all, this.sent, this.sent + Math.min(size, this.left));
    this.sent += slice.size;
    const again = Array.from(
      { length: Math.ceil(slice.size * REPEAT_SHARE) },
      () => this.sent - 1 - this.random.below(Math.min(this.sent, REPEAT_REACH)),
    );
    this.repeats += again.length;
    const records = await this.encode(slice);
    const bad = await this.spoil(slice, records);
    await this.send([...records, ...(await this.encode(pickRows(this.all, again)))], bad);
  }

  /** Sends `count` payments while the work goes on, ever more slowly so that they outlast it. */
  async during(work: Promise<unknown>, count: number) {
    let isDone = false;
    const done = () => (isDone = true);
    work.then(done, done);
    const size = Math.ceil(count / 80);
    for (let turn = 0; !isDone && count > size; turn++, count -= size) {
      await this.sendSlice(size);
      await sleep(15 * turn);
    }
    await this.sendSlice(count);
    await work;
  }

  async sendPlainly(batch: TransactionBatch) {
    await this.send(await this.encode(batch), new Set());
  }

  private async send(all: NewRecord[], bad: Set<NewRecord>) {
    const { log, topics } = this.client;
    const ends = await log.endOffsets(topics.transactions);
    const keys = all.map(({ key }) => key as Buffer);
    const sends = route(keys, ends.length, partitioners.murmur2).map(async (rows, partition) => {
      const records = rows.map((row) => all[row]!);
      records.forEach((record, at) => {
        if (bad.has(record)) this.badRecords.push(`${partition}@${ends[partition]! + at}`);
      });
      if (records.length > 0) await log.append(topics.transactions, partition, records);
    });
    await Promise.all(sends);
  }

  /** Puts bad records among the good, and returns them. */
  private async spoil(slice: TransactionBatch, records: NewRecord[]) {
    const future = { ids: [`future-${this.sent}`], times: Float64Array.of(YEAR_2100) };
    const [fromFuture] = await this.encode({ ...sliceBatch(slice, 0, 1), ...future });
    const cutShort = records[0]!.value!.subarray(0, -3);
    const kinds = [cutShort, Buffer.from('not Avro'), fromFuture!.value];
    const bad = new Set<NewRecord>();
    while (bad.size < slice.size * BAD_SHARE) {
      const at = this.random.below(records.length);
      const record = { key: records[at]!.key, value: kinds[this.random.below(4)] ?? null };
      records.splice(at, 0, record);
      bad.add(record);
    }
    return bad;
  }

  private async encode(batch: TransactionBatch): Promise<NewRecord[]> {
    const keyOf = keysOf(batch);
    const frame = confluentFrame(this.schemaId);
    return (await this.client.codec.encodeTransactions(batch)).map((value, row) => ({
      key: keyOf(row),
      value: Buffer.concat([frame, value.subarray(SINGLE_OBJECT_FRAME_SIZE)]),
    }));
  }
}
