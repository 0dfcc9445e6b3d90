import kafkajs from 'kafkajs';
import type { GroupMember } from '../../ports/group-member.js';
import { clientConfig, type KafkaOptions } from './client-config.js';
import { membersGroup } from './plain-writer.js';
import { Session } from './session.js';

interface Describing {
  describeGroups(request: { groupIds: string[] }): Promise<kafkajs.GroupDescriptions>;
}

/** The workers that are in a consumer group now, with their partitions of its topic. */
export async function groupMembers(
  options: KafkaOptions,
  group: string,
  topic: string,
): Promise<GroupMember[]> {
  const id = options.delivery === 'at-least-once' ? membersGroup(group) : group;
  const session = new Session(clientConfig(options));
  try {
    const { groups } = await session.run(`read the members of group ${id}`, async () => {
      const coordinator = (await session.coordinator('group', id)) as unknown as Describing;
      return coordinator.describeGroups({ groupIds: [id] });
    });
    return groups[0]!.members.map(({ clientHost, memberAssignment }) => {
      // A member has no assignment during a rebalance.
      const { MemberAssignment } = kafkajs.AssignerProtocol;
      const given = memberAssignment.length > 0 ? MemberAssignment.decode(memberAssignment) : null;
      const partitions = given?.assignment[topic]?.toSorted((a, b) => a - b) ?? [];
      return { host: clientHost.replace(/^.*\//, ''), partitions };
    });
  } finally {
    session.close();
  }
}
