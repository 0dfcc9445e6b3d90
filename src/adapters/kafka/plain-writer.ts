/**
 * At-least-once delivery, for brokers without transactions. The owner's epoch is kept in the note
 * that Kafka stores beside the group's offset, and the owner looks at it before each write. So a
 * successor stops an earlier owner at its next write, but cannot stop one that is under way.
 */
import { randomUUID } from 'node:crypto';
import { FraudlineError } from '../../domain/errors.js';
import type {
  Epoch,
  GroupWriter,
  PartitionClaim,
  PartitionCommit,
} from '../../ports/consumer-group.js';
import { Appender } from './appender.js';
import type { GroupTopic } from './internals/offset-requests.js';
import { readProgress, writeProgress } from './offsets.js';
import type { Session } from './session.js';

/** Kafka takes a plain offset commit from outside a group only if the group has no members. */
export function membersGroup(group: string): string {
  return `${group}.members`;
}

function noteOf({ lineage, number }: Epoch): string {
  return `fraudline/1 ${lineage} ${number}`;
}

function epochAfter(note: string): Epoch {
  const [, lineage = randomUUID(), last = '0'] = /^fraudline\/1 (\S+) (\d+)$/.exec(note) ?? [];
  // The clock keeps a number from being used twice, should a late commit put an old note back.
  return { lineage, number: Math.max(Number(last) + 1, Date.now()) };
}

export class PlainWriter implements GroupWriter {
  private readonly appender: Appender;
  private readonly notes = new Map<number, string>();
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: Session,
    private readonly input: GroupTopic,
  ) {
    this.appender = new Appender(session);
  }

  takeOver(partitions: number[]): Promise<PartitionClaim[]> {
    return Promise.all(partitions.map((partition) => this.claim(partition)));
  }

  release(partition: number): void {
    this.notes.delete(partition);
  }

  commit(commits: PartitionCommit[]): Promise<(number | null)[][]> {
    // One failure fails all that follow, which would otherwise move the offset past it.
    const committed = this.last.then(() =>
      Promise.all(commits.map((commit) => this.writeInOrder(commit))),
    );
    this.last = committed;
    return committed;
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }

  private async claim(partition: number): Promise<PartitionClaim> {
    const { session } = this;
    const input = { ...this.input, partition };
    await session.run(`take over partition ${partition} of ${input.topic}`, () =>
      session.leader(input.topic, partition),
    );
    const { offset, note } = await readProgress(session, input);
    const epoch = epochAfter(note);
    await writeProgress(session, input, { offset, note: noteOf(epoch) });
    this.notes.set(partition, noteOf(epoch));
    return { partition, epoch, committedOffset: offset };
  }

  private async writeInOrder(commit: PartitionCommit): Promise<(number | null)[]> {
    const { partition, outputs, nextOffset: offset } = commit;
    const firstOffsets: (number | null)[] = [];
    for (const { topic, records, partition: to = partition } of outputs) {
      if (records.length === 0) {
        firstOffsets.push(null);
        continue;
      }
      await this.checkOwner(partition);
      firstOffsets.push(await this.appender.append(topic, to, records));
    }
    const note = await this.checkOwner(partition);
    await writeProgress(this.session, { ...this.input, partition }, { offset, note });
    return firstOffsets;
  }

  private async checkOwner(partition: number): Promise<string> {
    const { note } = await readProgress(this.session, { ...this.input, partition });
    if (note === this.notes.get(partition)) return note;
    const place = `partition ${partition} of ${this.input.topic}`;
    throw new FraudlineError('FENCED', `Cannot commit ${place}: another worker has taken it.`);
  }
}
