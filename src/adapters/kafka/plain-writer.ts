/**
 * At-least-once delivery, for brokers without transactions. The owner's epoch is kept in the note
 * that Kafka stores beside the group's offset, and the owner looks at it before each write. So a
 * successor stops an earlier owner at its next write, but cannot stop one that is under way.
 */
import { randomUUID } from 'node:crypto';
import { FraudlineError } from '../../domain/errors.js';
import type { Epoch, Output, PartitionWriter } from '../../ports/message-log.js';
import { Appender } from './appender.js';
import { readProgress, writeProgress, type Input } from './offsets.js';
import type { Session } from './session.js';

/** Kafka takes a plain offset commit from outside a group only if the group has no members. */
export function membersGroup(group: string): string {
  return `${group}.members`;
}

export async function takeOverPlainly(session: Session, input: Input): Promise<PartitionWriter> {
  const { topic, partition } = input;
  await session.run(`take over partition ${partition} of ${topic}`, () =>
    session.leader(topic, partition),
  );
  const { offset, note } = await readProgress(session, input);
  const epoch = epochAfter(note);
  await writeProgress(session, input, { offset, note: noteOf(epoch) });
  return new PlainWriter(epoch, offset, session, input);
}

function noteOf({ lineage, number }: Epoch): string {
  return `fraudline/1 ${lineage} ${number}`;
}

function epochAfter(note: string): Epoch {
  const [, lineage = randomUUID(), last = '0'] = /^fraudline\/1 (\S+) (\d+)$/.exec(note) ?? [];
  // The clock keeps a number from being used twice, should a late commit put an old note back.
  return { lineage, number: Math.max(Number(last) + 1, Date.now()) };
}

class PlainWriter implements PartitionWriter {
  private readonly appender: Appender;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    readonly epoch: Epoch,
    readonly committedOffset: number,
    private readonly session: Session,
    private readonly input: Input,
  ) {
    this.appender = new Appender(session);
  }

  commit(outputs: Output[], nextOffset: number): Promise<(number | null)[]> {
    // One failure fails all that follow, which would otherwise move the offset past it.
    const committed = this.last.then(() => this.writeInOrder(outputs, nextOffset));
    this.last = committed;
    return committed;
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }

  private async writeInOrder(outputs: Output[], offset: number): Promise<(number | null)[]> {
    const { session, input, epoch } = this;
    const firstOffsets: (number | null)[] = [];
    for (const { topic, records } of outputs) {
      if (records.length === 0) {
        firstOffsets.push(null);
        continue;
      }
      await this.checkOwner();
      firstOffsets.push(await this.appender.append(topic, input.partition, records));
    }
    await this.checkOwner();
    await writeProgress(session, input, { offset, note: noteOf(epoch) });
    return firstOffsets;
  }

  private async checkOwner(): Promise<void> {
    const { note } = await readProgress(this.session, this.input);
    if (note === noteOf(this.epoch)) return;
    const { topic, partition } = this.input;
    const message = `Cannot commit partition ${partition} of ${topic}: another worker has taken it.`;
    throw new FraudlineError('FENCED', message);
  }
}
