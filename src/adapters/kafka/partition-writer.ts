import type { Epoch, Output, PartitionWriter } from '../../ports/message-log.js';
import type { Broker } from './internals/broker.js';
import { readProgress, type Input } from './offsets.js';
import { PartitionSender } from './partition-sender.js';
import type { Producer } from './records/encode-batch.js';
import type { Session } from './session.js';

/** How long a dead writer's open transaction holds up readers, if nobody takes over. */
const TRANSACTION_TIMEOUT_MS = 60_000;

export async function takeOver(session: Session, input: Input): Promise<PartitionWriter> {
  const { group, topic, partition } = input;
  const action = `take over partition ${partition} of ${topic}`;
  // A topic's name cannot hold a colon, so no two inputs share an id.
  const transactionalId = `${group}:${topic}:${partition}`;

  const { clusterId } = await session.run(action, async () => {
    await session.leader(topic, partition); // Fails if there is no such partition.
    return session.describe(topic);
  });
  // This succeeds only once the previous owner's last transaction has ended, one way or the other.
  const { producerId, producerEpoch } = await session.run(action, async () => {
    const coordinator = await session.coordinator('transaction', transactionalId);
    return coordinator.initProducerId({
      transactionalId,
      transactionTimeout: TRANSACTION_TIMEOUT_MS,
    });
  });
  // Read offsets only after fencing: until then the previous owner can still commit.
  const { offset } = await readProgress(session, input);

  const epoch = { lineage: `${clusterId}:${producerId}`, number: producerEpoch };
  const producer = { transactionalId, producerId, producerEpoch };
  return new KafkaWriter(epoch, offset, session, producer, input);
}

/**
 * Speaks the transaction protocol itself. kafkajs's producer hides the epoch, encodes slowly, and
 * does not retry the steps that back-to-back transactions trip over.
 */
class KafkaWriter implements PartitionWriter {
  private readonly senders = new Map<string, PartitionSender>();
  private readonly action: string;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    readonly epoch: Epoch,
    readonly committedOffset: number,
    private readonly session: Session,
    private readonly producer: Producer & { transactionalId: string },
    private readonly input: Input,
  ) {
    this.action = `commit partition ${input.partition} of ${input.topic}`;
  }

  commit(outputs: Output[], nextOffset: number): Promise<(number | null)[]> {
    // One failure fails all that follow, which would otherwise commit the half that it left.
    const committed = this.last.then(() => this.transact(outputs, nextOffset));
    this.last = committed;
    return committed;
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }

  private async transact(outputs: Output[], nextOffset: number): Promise<(number | null)[]> {
    const { producer, input } = this;
    const written = outputs.filter(({ records }) => records.length > 0).map(({ topic }) => topic);
    const topics = [...new Set(written)].map((topic) => ({ topic, partitions: [input.partition] }));

    // A broker takes one step of a transaction at a time. Sent together, they save the round trips.
    await Promise.all([
      this.coordinate((broker) => broker.addOffsetsToTxn({ ...producer, groupId: input.group })),
      topics.length > 0 &&
        this.coordinate((broker) => broker.addPartitionsToTxn({ ...producer, topics })),
    ]);
    const [, ...firstOffsets] = await Promise.all([
      this.moveGroup(nextOffset),
      ...outputs.map(({ topic, records }) => this.senderTo(topic).send(records)),
    ]);
    await this.coordinate((broker) => broker.endTxn({ ...producer, transactionResult: true }));
    return firstOffsets;
  }

  /** Names no member or generation, so rebalances do not affect it: the epoch is the fence. */
  private async moveGroup(nextOffset: number): Promise<void> {
    const { group, topic, partition } = this.input;
    const topics = [{ topic, partitions: [{ partition, offset: String(nextOffset) }] }];
    await this.session.runAtMostOnce(
      this.action,
      () => this.session.coordinator('group', group),
      (coordinator) => coordinator.txnOffsetCommit({ ...this.producer, groupId: group, topics }),
    );
  }

  /** A step names no transaction, so a late copy would be taken as part of the next (KIP-890). */
  private coordinate(step: (coordinator: Broker) => Promise<unknown>): Promise<unknown> {
    const { session, action, producer } = this;
    const find = (): Promise<Broker> =>
      session.coordinator('transaction', producer.transactionalId);
    return session.runAtMostOnce(action, find, step);
  }

  private senderTo(topic: string): PartitionSender {
    const sender =
      this.senders.get(topic) ??
      new PartitionSender(this.session, this.producer, topic, this.input.partition);
    this.senders.set(topic, sender);
    return sender;
  }
}
