import type {
  Generation,
  GroupWriter,
  PartitionClaim,
  PartitionCommit,
} from '../../ports/consumer-group.js';
import type { Broker } from './internals/broker.js';
import {
  commitOffsetsInTransaction,
  fetchStableOffsets,
  type GroupTopic,
} from './internals/offset-requests.js';
import { byTopic } from './internals/record-requests.js';
import type { Producer } from './records/encode-batch.js';
import { Sender } from './sender.js';
import type { Session } from './session.js';

/** How long a dead writer's open transaction holds up readers, if nobody takes over. */
const TRANSACTION_TIMEOUT_MS = 60_000;

/**
 * Speaks the transaction protocol itself. kafkajs's producer hides the epoch, encodes slowly, and
 * cannot name the group's generation.
 *
 * Each partition has a transactional id, which a new owner fences. A transaction over several goes
 * by the id of the writer's lowest partition, so that partition's next owner aborts it. The other
 * partitions are guarded by the generation, and by reading their offsets only once they are stable.
 */
export class TransactionalWriter implements GroupWriter {
  private readonly senders = new Map<number, Sender>();
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: Session,
    private readonly input: GroupTopic,
  ) {}

  async takeOver(partitions: number[]): Promise<PartitionClaim[]> {
    const { session, input } = this;
    const { group, topic } = input;
    if (partitions.length === 0) return [];
    const action = `take over partition ${partitions.join(', ')} of ${topic}`;
    const { clusterId } = await session.run(action, async () => {
      await session.leader(topic, Math.max(...partitions)); // Fails if there is no such partition.
      return session.describe(topic);
    });
    for (const partition of partitions) {
      // A topic's name cannot hold a colon, so no two inputs share an id.
      const transactionalId = `${group}:${topic}:${partition}`;
      const request = { transactionalId, transactionTimeout: TRANSACTION_TIMEOUT_MS };
      // This succeeds only once the id's last transaction has ended, one way or the other.
      const { producerId, producerEpoch } = await session.run(action, async () =>
        (await session.coordinator('transaction', transactionalId)).initProducerId(request),
      );
      const producer = { transactionalId, producerId, producerEpoch };
      this.senders.set(partition, new Sender(session, producer));
    }
    // Read offsets only after fencing: until then the previous owner can still commit.
    const offsets = await session.run(`read the offsets of group ${group} on ${topic}`, async () =>
      fetchStableOffsets(await session.coordinator('group', group), input, partitions),
    );
    return partitions.map((partition) => {
      const { producerId, producerEpoch: number } = this.senders.get(partition)!.producer;
      const epoch = { lineage: `${clusterId}:${producerId}`, number };
      return { partition, epoch, committedOffset: offsets.get(partition)! };
    });
  }

  release(partition: number): void {
    this.senders.delete(partition);
  }

  commit(commits: PartitionCommit[], generation: Generation | null): Promise<(number | null)[][]> {
    // One failure fails all that follow, which would otherwise commit the half that it left.
    const committed = this.last.then(async () => {
      if (generation) return this.transact(Math.min(...this.senders.keys()), commits, generation);
      const each = commits.map((commit) => this.transact(commit.partition, [commit], null));
      return (await Promise.all(each)).flat();
    });
    this.last = committed;
    return committed;
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }

  private async transact(
    partition: number,
    commits: PartitionCommit[],
    generation: Generation | null,
  ): Promise<(number | null)[][]> {
    const { input } = this;
    const sender = this.senders.get(partition)!;
    const { producer } = sender;
    const deliveries = commits.flatMap(({ partition, outputs }) =>
      outputs.map((output) => ({ partition, ...output })),
    );
    const topics = byTopic(deliveries.filter(({ records }) => records.length > 0)).map(
      ([topic, own]) => ({ topic, partitions: [...new Set(own.map((to) => to.partition))] }),
    );

    // A broker takes one step of a transaction at a time. Sent together, they save the round trips.
    await Promise.all([
      this.step(producer, (broker) =>
        broker.addOffsetsToTxn({ ...producer, groupId: input.group }),
      ),
      topics.length > 0 &&
        this.step(producer, (broker) => broker.addPartitionsToTxn({ ...producer, topics })),
    ]);
    const firstOffsets = await sender.send(deliveries);
    await this.session.runAtMostOnce(
      `commit to ${input.topic}`,
      () => this.session.coordinator('group', input.group),
      (broker) => commitOffsetsInTransaction(broker, producer, input, generation, commits),
    );
    await this.step(producer, (broker) => broker.endTxn({ ...producer, transactionResult: true }));
    return commits.map(({ outputs }) => firstOffsets.splice(0, outputs.length));
  }

  /** A step names no transaction, so a late copy would be taken as part of the next (KIP-890). */
  private step(producer: Producer, send: (broker: Broker) => Promise<unknown>): Promise<unknown> {
    const { session, input } = this;
    const find = (): Promise<Broker> =>
      session.coordinator('transaction', producer.transactionalId!);
    return session.runAtMostOnce(`commit to ${input.topic}`, find, send);
  }
}
