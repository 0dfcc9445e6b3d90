import { setTimeout as sleep } from 'node:timers/promises';
import { FraudlineError } from '../../domain/errors.js';
import { assignSticky } from '../../domain/sticky-assignment.js';
import type { Assignment, JoinOptions } from '../../ports/consumer-group.js';
import type { Logger } from '../../ports/logger.js';
import {
  decodeAssignment,
  encodeAssignment,
  protocolsFor,
  STICKY,
  subscriptionOf,
} from './assignor.js';
import { typeOf } from './failures.js';
import type { Broker, GroupMember } from './internals/broker.js';
import type { Session } from './session.js';

/** Also how soon a member hears of a rebalance. */
const HEARTBEAT_MS = 300;
const REJOIN_DELAY_MS = 1000;
/** How long the group waits for a member to commit and checkpoint what it has in hand. */
const REBALANCE_TIMEOUT_MS = 20_000;
const REJOIN = new Set(['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION', 'UNKNOWN_MEMBER_ID']);

interface MembershipOptions extends JoinOptions {
  readonly sessionTimeoutMs: number;
  readonly logger: Logger;
}

type Joined = Omit<Assignment, 'ended'>;

/** Our own join loop: kafkajs's rejoins without waiting for us, and hides the generation. */
export class Membership {
  private memberId = '';
  private generation = -1;
  private owned: number[] = [];

  constructor(
    private readonly session: Session,
    private readonly options: MembershipOptions,
  ) {}

  async *assignments(): AsyncGenerator<Assignment> {
    const { signal } = this.options;
    try {
      for (let joined; (joined = await this.joinPatiently()) && !signal.aborted;) {
        const [ended, done] = [new AbortController(), new AbortController()];
        const beating = this.heartbeat(ended, done.signal);
        try {
          yield { ...joined, ended: ended.signal };
        } finally {
          done.abort();
          await beating;
        }
      }
    } finally {
      await this.leave();
    }
  }

  /** Outlasts outages. Null once it is told to leave. */
  private async joinPatiently(): Promise<Joined | null> {
    const { group, topic, logger, signal } = this.options;
    let lastProblem = '';
    while (!signal.aborted && !this.session.isClosed) {
      try {
        return await this.session.run(`join group ${group} on ${topic}`, () => this.join());
      } catch (error) {
        if (!(error instanceof FraudlineError && error.canRetry)) throw error;
        const type = typeOf(error.cause) ?? '';
        if (type === 'UNKNOWN_MEMBER_ID') this.memberId = '';
        if (REJOIN.has(type)) continue;
        if (error.message !== lastProblem) logger.warn({ group }, error.message);
        lastProblem = error.message;
        await sleep(REJOIN_DELAY_MS, undefined, { signal }).catch(() => undefined);
      }
    }
    return null;
  }

  private async join(): Promise<Joined> {
    const { group: groupId, topic, sessionTimeoutMs, partitionCount } = this.options;
    const { owned, generation, memberId: lastId } = this;
    const coordinator = await this.session.coordinator('group', groupId);
    const { memberId, generationId, groupProtocol, members } = await coordinator.joinGroup({
      groupId,
      memberId: lastId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: REBALANCE_TIMEOUT_MS,
      groupProtocols: protocolsFor(topic, { owned, generation, partitionCount: partitionCount() }),
    });
    this.memberId = memberId;
    const groupAssignment = this.assign(members);
    const synced = await coordinator.syncGroup({
      groupId,
      generationId,
      memberId,
      groupAssignment,
    });
    const partitions = decodeAssignment(topic, synced.memberAssignment);
    const isUpgrading = groupProtocol !== STICKY;
    const standby = isUpgrading ? await this.partitionsOfOldMembers(coordinator) : [];

    [this.owned, this.generation] = [partitions, generationId];
    // After a generation that we missed, someone else may have owned any of them meanwhile.
    const isUnbroken = memberId === lastId && generationId <= generation + 1;
    return {
      partitions,
      retained: isUnbroken ? partitions.filter((partition) => owned.includes(partition)) : [],
      generation: isUpgrading ? null : { id: generationId, memberId },
      standby,
    };
  }

  /** Only the leader is told of the members. */
  private assign(members: GroupMember[]): { memberId: string; memberAssignment: Buffer }[] {
    const told = members.map(({ memberId, memberMetadata }) => ({
      memberId,
      ...(subscriptionOf(memberMetadata) ?? { owned: [], generation: -1, partitionCount: 0 }),
    }));
    // Where two claim a partition, the later generation is right.
    told.sort((a, b) => b.generation - a.generation);
    const total = Math.max(0, ...told.map(({ partitionCount }) => partitionCount));
    const owned = told.map((member) => member.owned);
    return assignSticky(owned, total).map((partitions, at) => ({
      memberId: told[at]!.memberId,
      memberAssignment: encodeAssignment(this.options.topic, partitions),
    }));
  }

  /** Those of the first release's members, for one of the others alone. */
  private async partitionsOfOldMembers(coordinator: Broker): Promise<number[]> {
    const { group, topic } = this.options;
    const { members } = (await coordinator.describeGroups({ groupIds: [group] })).groups[0]!;
    const isOld = ({ memberMetadata }: GroupMember): boolean => !subscriptionOf(memberMetadata);
    const [first] = members.flatMap((member) => (isOld(member) ? [] : member.memberId)).sort();
    if (first !== this.memberId) return [];
    return members.filter(isOld).flatMap((old) => decodeAssignment(topic, old.memberAssignment));
  }

  /** It goes on after the generation has ended, to keep our place while we finish. */
  private async heartbeat(ended: AbortController, signal: AbortSignal): Promise<void> {
    const { session, memberId, generation: groupGenerationId } = this;
    const { group: groupId } = this.options;
    while (await sleep(HEARTBEAT_MS, true, { signal }).catch(() => false)) {
      await session
        .run(`stay in group ${groupId}`, async () => {
          const coordinator = await session.coordinator('group', groupId);
          await coordinator.heartbeat({ groupId, groupGenerationId, memberId });
        })
        .catch((error: unknown) => {
          const { cause, canRetry } = error as FraudlineError;
          // In an outage nothing has changed yet. A lasting refusal shows when we join again.
          if (!canRetry || session.isClosed || REJOIN.has(typeOf(cause) ?? '')) ended.abort();
        });
    }
  }

  /** If it fails, the group notices once our session times out. */
  private async leave(): Promise<void> {
    const { session, memberId } = this;
    const { group: groupId } = this.options;
    if (memberId !== '') {
      await session
        .coordinator('group', groupId)
        .then((coordinator) => coordinator.leaveGroup({ groupId, memberId }))
        .catch(() => undefined);
    }
    session.close();
  }
}
