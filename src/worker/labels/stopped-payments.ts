import { z } from 'zod';
import { blankBatch, type TransactionBatch } from '../../domain/batch.js';
import { ACTIONS, type Action } from '../../domain/decision.js';
import { FraudlineError } from '../../domain/errors.js';
import { entitiesOfRow } from '../../domain/label.js';
import { wasStopped } from '../../domain/outcome.js';
import type { LabelIndex } from '../../features/state/label-index.js';
import type { LogRecord, NewRecord, PartitionReader } from '../../ports/message-log.js';
import { topicPlan, type PlannedTopic } from '../../topics/topic-plan.js';
import type { WorkerContext } from '../context.js';

/** A record's value, as JSON. Its key is the payment's id, and entity ids are as history holds them. */
const stoppedRecord = z.object({
  version: z.literal(1),
  time: z.number(),
  entities: z.record(z.string(), z.string()),
});

function parse(value: Buffer): z.output<typeof stoppedRecord> | undefined {
  try {
    return stoppedRecord.parse(JSON.parse(value.toString()));
  } catch {
    return undefined;
  }
}

function rowOf(id: string, { time, entities }: z.output<typeof stoppedRecord>): TransactionBatch {
  const row = blankBatch({ entities, numbers: {}, categories: {} }, 1);
  [row.ids[0], row.times[0]] = [id, time];
  for (const [name, entityId] of Object.entries(entities)) row.entities[name]![0] = entityId;
  return row;
}

/**
 * Tells the index which payments were stopped. History says so too, but is far too long to read at
 * each start, so workers share them through a small topic.
 */
export class StoppedPayments {
  private readonly topic: PlannedTopic;
  private readonly refused = new Set<'read' | 'write'>();
  private reader: PartitionReader | undefined;
  private offset = 0;
  private exists = false;

  constructor(
    private readonly context: WorkerContext,
    private readonly index: LabelIndex,
  ) {
    this.topic = topicPlan(context.topics, { retention: context.retention }).stopped;
  }

  /** Call it once a batch is decided, and before it is committed. Doing so twice changes nothing. */
  async record(stored: TransactionBatch, actions: Uint8Array, stoppedBy: Action[]): Promise<void> {
    const records: NewRecord[] = [];
    ACTIONS.forEach((action, code) => {
      if (!wasStopped(action, false, stoppedBy)) return;
      for (let row = actions.indexOf(code); row >= 0; row = actions.indexOf(code, row + 1)) {
        const [id, time, entities] = [
          stored.ids[row]!,
          stored.times[row]!,
          entitiesOfRow(stored, row),
        ];
        this.index.stop(stored, row, Date.now());
        records.push({
          key: id,
          value: Buffer.from(JSON.stringify({ version: 1, time, entities })),
        });
      }
    });
    if (records.length === 0) return;
    const { log } = this.context;
    await this.unlessRefused('write', async () => {
      if (!this.exists) await log.ensureTopics([this.topic]);
      this.exists = true;
      await log.append(this.topic.name, 0, records);
    });
  }

  /** One call at a time. */
  catchUp(): Promise<void> {
    const { log } = this.context;
    return this.unlessRefused('read', async () => {
      this.exists ||= (await log.partitionCount(this.topic.name)) > 0;
      if (!this.exists) return;
      this.reader ??= log.reader(this.topic.name, 0);
      let end: number | undefined;
      do {
        const fetched = await this.reader.fetch(this.offset, 0);
        end ??= fetched.end;
        for (const record of fetched.records) this.apply(record);
        this.offset = fetched.next;
      } while (this.offset < end);
    });
  }

  async close(): Promise<void> {
    this.refused.add('read');
    await this.reader?.close();
  }

  private apply({ key, value, offset, timestamp }: LogRecord): void {
    const payment = value && parse(value);
    if (payment) this.index.stop(rowOf(String(key), payment), 0, timestamp);
    else if (value === null) this.index.forgetStopped(String(key));
    else
      this.context.logger.warn({ topic: this.topic.name, offset }, 'Skipped an unreadable record');
  }

  private async unlessRefused(use: 'read' | 'write', work: () => Promise<void>): Promise<void> {
    if (this.refused.has(use)) return;
    try {
      await work();
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      this.refused.add(use);
      const { name: topic, without } = this.topic;
      this.context.logger.warn(
        { topic },
        `Cannot ${use} ${topic}, so ${without!}. ${error.message}`,
      );
    }
  }
}
