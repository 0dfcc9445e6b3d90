import { setImmediate as nextTurn } from 'node:timers/promises';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import type { Decisions } from '../../src/domain/decision.js';
import { FRAUD } from '../../src/domain/label.js';
import type { Codec } from '../../src/ports/codec.js';
import type { PartitionReader } from '../../src/ports/message-log.js';
import type { Topics } from '../../src/ports/topic-names.js';

export interface Day {
  readonly decisions: Decisions;
  readonly labels: Int8Array;
}

export interface Recipe {
  readonly records: number;
  readonly partitions: number;
  readonly start: number;
  readonly span: number;
  /** Scored and labelled rows, which come round again and again with new ids and times. */
  readonly days: Day[];
  readonly codec: Codec;
  readonly topics: Topics;
}

/** History, and a label for every record of it, made at each fetch and never held. */
export class GeneratedLog extends MemoryLog {
  constructor(private readonly recipe: Recipe) {
    super();
  }

  override async partitionCount(topic: string) {
    return this.generates(topic) ? this.recipe.partitions : super.partitionCount(topic);
  }

  override async endOffsets(topic: string) {
    if (!this.generates(topic)) return super.endOffsets(topic);
    return new Array<number>(this.recipe.partitions).fill(this.end);
  }

  override reader(topic: string, partition: number): PartitionReader {
    if (!this.generates(topic)) return super.reader(topic, partition);
    let turn = partition * 3;
    return {
      fetch: async (offset) => {
        await nextTurn();
        const day = this.recipe.days[turn++ % this.recipe.days.length]!;
        const values = await this.encode(topic, day, partition, offset);
        const records = values.slice(0, this.end - offset).map(([id, value], row) => ({
          key: Buffer.from(id),
          value,
          offset: offset + row,
          timestamp: 0,
        }));
        return { records, next: offset + records.length, end: this.end };
      },
      close: async () => {},
    };
  }

  private get end() {
    return Math.ceil(this.recipe.records / this.recipe.partitions);
  }

  private generates(topic: string) {
    return topic === this.recipe.topics.history || topic === this.recipe.topics.labels;
  }

  private async encode(
    topic: string,
    { decisions, labels }: Day,
    partition: number,
    offset: number,
  ) {
    const { codec, topics, start, span } = this.recipe;
    const { transactions } = decisions;
    const ids = transactions.ids.map((_, row) => `payment-${partition}-${offset + row}`);
    const times = transactions.times.map(
      (_, row) => start + Math.floor(((offset + row) / this.end) * span),
    );
    const values = await (topic === topics.history
      ? codec.encodeHistory({
          decisions: { ...decisions, transactions: { ...transactions, ids, times } },
          firstSequence: offset + 1,
          sourceOffsets: ids.map((_, row) => offset + row),
        })
      : codec.encodeLabels(
          ids.map((transactionId, row) => ({
            transactionId,
            fraud: labels[row] === FRAUD,
            labelledAt: times[row]!,
            transactionTime: null,
            entities: {},
          })),
        ));
    return Array.from(values, (value, row) => [ids[row]!, Buffer.from(value)] as const);
  }
}
