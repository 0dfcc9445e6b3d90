import kafkajs from 'kafkajs';
import { z } from 'zod';

const { MemberMetadata, MemberAssignment } = kafkajs.AssignerProtocol;

export const STICKY = 'FraudlineSticky';
/** The first release knows no other, and a group needs one that all its members offer. */
const ROUND_ROBIN = 'RoundRobinAssigner';

/** What a member tells the group's leader. The first release's members tell nothing. */
const subscription = z.object({
  owned: z.array(z.int()),
  generation: z.int(),
  /** The partitions for which it has seen to the output topics. */
  partitionCount: z.int(),
});

export type Subscription = z.output<typeof subscription>;

export function protocolsFor(
  topic: string,
  own: Subscription,
): { name: string; metadata: Buffer }[] {
  const userData = Buffer.from(JSON.stringify(own));
  const metadata = MemberMetadata.encode({ version: 0, topics: [topic], userData });
  return [STICKY, ROUND_ROBIN].map((name) => ({ name, metadata }));
}

export function subscriptionOf(metadata: Buffer): Subscription | null {
  try {
    return subscription.parse(JSON.parse(String(MemberMetadata.decode(metadata)!.userData)));
  } catch {
    return null;
  }
}

export function encodeAssignment(topic: string, partitions: number[]): Buffer {
  const assignment = { [topic]: partitions };
  return MemberAssignment.encode({ version: 0, assignment, userData: Buffer.alloc(0) });
}

export function decodeAssignment(topic: string, bytes: Buffer): number[] {
  return (MemberAssignment.decode(bytes)?.assignment[topic] ?? []).toSorted((a, b) => a - b);
}
