import { randomUUID } from 'node:crypto';
import { assignSticky } from '../../domain/sticky-assignment.js';
import type { Assignment, Generation, JoinOptions } from '../../ports/consumer-group.js';

/** How long a rebalance waits for a member, before it goes on without. */
const REBALANCE_TIMEOUT_MS = 10_000;

interface Member {
  readonly id: string;
  readonly partitionCount: () => number;
  owned: number[];
  ended: AbortController;
  /** Set while it waits for its next assignment. */
  onAssigned: ((assignment: Assignment) => void) | null;
}

/** A consumer group's coordinator. As in Kafka, a generation starts once every member has rejoined. */
export class MemoryGroup {
  private readonly members = new Set<Member>();
  private generation = 0;
  private timeout: NodeJS.Timeout | undefined;

  includes({ id, memberId }: Generation): boolean {
    return id === this.generation && [...this.members].some((member) => member.id === memberId);
  }

  async *join({ partitionCount, signal }: JoinOptions): AsyncGenerator<Assignment> {
    const ended = new AbortController();
    const member: Member = { id: randomUUID(), partitionCount, owned: [], ended, onAssigned: null };
    try {
      while (!signal.aborted) {
        yield await new Promise<Assignment>((resolve) => {
          member.onAssigned = resolve;
          this.members.add(member);
          this.rebalance();
        });
      }
    } finally {
      this.members.delete(member);
      this.rebalance();
    }
  }

  private rebalance(): void {
    const members = [...this.members];
    const busy = members.filter(({ onAssigned }) => !onAssigned);
    clearTimeout(this.timeout);
    if (busy.length > 0) {
      for (const { ended } of busy) ended.abort();
      this.timeout = setTimeout(() => this.expel(busy), REBALANCE_TIMEOUT_MS);
      return;
    }
    const id = ++this.generation;
    const total = Math.max(0, ...members.map(({ partitionCount }) => partitionCount()));
    const owned = members.map((member) => member.owned);
    assignSticky(owned, total).forEach((partitions, at) => {
      const member = members[at]!;
      const retained = partitions.filter((partition) => member.owned.includes(partition));
      const generation = { id, memberId: member.id };
      member.ended = new AbortController();
      member.onAssigned!({
        partitions,
        retained,
        generation,
        standby: [],
        ended: member.ended.signal,
      });
      [member.owned, member.onAssigned] = [partitions, null];
    });
  }

  private expel(members: Member[]): void {
    for (const member of members) {
      member.owned = [];
      this.members.delete(member);
    }
    this.rebalance();
  }
}
