import type { Session } from './session.js';

const READ_UNCOMMITTED = 0;
const NOT_A_MEMBER = { groupGenerationId: -1, memberId: '' };
const edges = { oldest: -2, highWatermark: -1 };

/** A partition, as one group reads it. */
interface Input {
  readonly group: string;
  readonly topic: string;
  readonly partition: number;
}

interface Progress {
  /** The group's next offset; 0 if it has no commit. */
  readonly offset: number;
  /** Free text, which Kafka keeps with the offset. */
  readonly note: string;
}

export async function edgeOffset(
  session: Session,
  topic: string,
  partition: number,
  edge: keyof typeof edges,
): Promise<number> {
  const leader = await session.leader(topic, partition);
  const { responses } = await leader.listOffsets({
    isolationLevel: READ_UNCOMMITTED,
    topics: [{ topic, partitions: [{ partition, timestamp: edges[edge] }] }],
  });
  return Number(responses[0]!.partitions[0]!.offset);
}

async function edgeOffsets(
  session: Session,
  topic: string,
  edge: keyof typeof edges,
): Promise<number[]> {
  const partitions = await session.partitions(topic);
  return Promise.all(partitions.map((index) => edgeOffset(session, topic, index, edge)));
}

export function startOffsets(session: Session, topic: string): Promise<number[]> {
  return session.run(`find the start of ${topic}`, () => edgeOffsets(session, topic, 'oldest'));
}

export function endOffsets(session: Session, topic: string): Promise<number[]> {
  return session.run(`find the end of ${topic}`, () =>
    edgeOffsets(session, topic, 'highWatermark'),
  );
}

export function committedOffsets(
  session: Session,
  group: string,
  topic: string,
): Promise<number[]> {
  return session.run(`read the offsets of group ${group} on ${topic}`, async () => {
    const partitions = (await session.partitions(topic)).map((partition) => ({ partition }));
    const coordinator = await session.coordinator('group', group);
    const answer = await coordinator.offsetFetch({
      groupId: group,
      topics: [{ topic, partitions }],
    });
    return answer.responses[0]!.partitions.toSorted((a, b) => a.partition - b.partition).map(
      ({ offset }) => Math.max(Number(offset), 0),
    );
  });
}

export function readProgress(session: Session, input: Input): Promise<Progress> {
  const { group, topic, partition } = input;
  return session.run(`read the offsets of group ${group} on ${topic}`, async () => {
    const coordinator = await session.coordinator('group', group);
    const topics = [{ topic, partitions: [{ partition }] }];
    const { responses } = await coordinator.offsetFetch({ groupId: group, topics });
    const { offset, metadata } = responses[0]!.partitions[0]!;
    return { offset: Math.max(Number(offset), 0), note: metadata ?? '' };
  });
}

/** Outside any transaction. The group must have no members. */
export async function writeProgress(
  session: Session,
  input: Input,
  progress: Progress,
): Promise<void> {
  const { group, topic, partition } = input;
  const partitions = [{ partition, offset: String(progress.offset), metadata: progress.note }];
  await session.run(`commit the offset of group ${group} on ${topic}`, async () => {
    const coordinator = await session.coordinator('group', group);
    await coordinator.offsetCommit({
      ...NOT_A_MEMBER,
      groupId: group,
      topics: [{ topic, partitions }],
    });
  });
}
