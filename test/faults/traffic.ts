import { readFileSync } from 'node:fs';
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

const SLICE = 11_000;
const REPEATS_A_SLICE = 60;
const BAD_RECORDS_A_PARTITION = 9;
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

  get hasMore() {
    return this.sent < this.all.size;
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
  async sendSlice() {
    if (!this.hasMore) throw new Error('The payments ran out before the faults did.');
    const { log, topics } = this.client;
    const slice = sliceBatch(this.all, this.sent, this.sent + SLICE);
    this.sent += slice.size;
    const again = Array.from(
      { length: REPEATS_A_SLICE },
      () => this.sent - 1 - this.random.below(Math.min(this.sent, 2 * SLICE)),
    );
    this.repeats += again.length;
    const future = sliceBatch(slice, 0, 1);
    const [fromFuture] = await this.encode({
      ...future,
      ids: [`future-${this.sent}`],
      times: Float64Array.of(YEAR_2100),
    });
    const good = [...(await this.encode(slice)), ...(await this.encode(pickRows(this.all, again)))];

    const ends = await log.endOffsets(topics.transactions);
    const keys = good.map(({ key }) => key!);
    const sends = route(keys, ends.length, partitioners.murmur2).map((rows, partition) => {
      const records = rows.map((row) => good[row]!);
      const bad = this.spoil(records, fromFuture!);
      records.forEach((record, at) => {
        if (bad.has(record)) this.badRecords.push(`${partition}@${ends[partition]! + at}`);
      });
      return log.append(topics.transactions, partition, records);
    });
    await Promise.all(sends);
  }

  private spoil(records: NewRecord[], fromFuture: NewRecord) {
    const { key, value } = records[0]!;
    const kinds = [value!.subarray(0, -3), Buffer.from('not Avro'), null, fromFuture.value];
    const bad = new Set<NewRecord>();
    while (bad.size < BAD_RECORDS_A_PARTITION) {
      const record = { key, value: kinds[bad.size % kinds.length] ?? null };
      records.splice(this.random.below(records.length), 0, record);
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
