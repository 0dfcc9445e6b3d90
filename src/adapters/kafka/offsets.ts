import type { Session } from './session.js';

const READ_UNCOMMITTED = 0;
const edges = { oldest: -2, highWatermark: -1 };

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

export function endOffsets(session: Session, topic: string): Promise<number[]> {
  return session.run(`find the end of ${topic}`, async () => {
    const partitions = await session.partitions(topic);
    return Promise.all(
      partitions.map((index) => edgeOffset(session, topic, index, 'highWatermark')),
    );
  });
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
