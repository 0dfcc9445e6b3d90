import type { Socket } from 'node:net';
import type { Producer } from '../records/encode-batch.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

type ByTopic<Partition> = { topic: string; partitions: Partition[] }[];

interface PartitionOffset {
  readonly partition: number;
  readonly offset: string;
  readonly metadata?: string | null;
}

export interface GroupMember {
  readonly memberId: string;
  readonly memberMetadata: Buffer;
}

/** A request, and how to read its answer, as a kafkajs connection takes them. */
interface Exchange<Decoded, Result = Decoded> {
  readonly request: object;
  readonly response: {
    decode(payload: Buffer): Decoded | Promise<Decoded>;
    parse(decoded: Decoded): Result | Promise<Result>;
  };
}

/** The part of kafkajs's `Connection` that we use. */
export interface Connection {
  readonly clientId: string;
  readonly socket: Socket;
  readonly requestQueue: {
    push(request: { entry: object; expectResponse: boolean; sendRequest: () => void }): void;
    readonly inflight: ReadonlyMap<number, unknown>;
    maybeThrottle(milliseconds: number): void;
  };
  isAuthenticated(): boolean;
  authenticate(): Promise<void>;
  failIfNotConnected(): void;
  nextCorrelationId(): number;
  send<Decoded, Result>(exchange: Exchange<Decoded, Result>): Promise<Result>;
}

/** The part of kafkajs's `Broker` that we use. Each method is one request, with no retries. */
export interface Broker {
  readonly connectionPool: { getConnection(): Promise<Connection> };
  connect(): Promise<void>;
  findGroupCoordinator(request: {
    groupId: string;
    coordinatorType: number;
  }): Promise<{ coordinator: Address }>;
  createTopics(request: {
    topics: {
      topic: string;
      numPartitions: number;
      replicationFactor: number;
      configEntries: { name: string; value: string }[];
    }[];
    timeout: number;
  }): Promise<unknown>;
  createPartitions(request: {
    topicPartitions: { topic: string; count: number }[];
    timeout: number;
  }): Promise<unknown>;
  listOffsets(request: {
    isolationLevel: number;
    topics: ByTopic<{ partition: number; timestamp: number }>;
  }): Promise<{ responses: ByTopic<PartitionOffset> }>;
  offsetFetch(request: {
    groupId: string;
    topics: ByTopic<{ partition: number }>;
  }): Promise<{ responses: ByTopic<PartitionOffset> }>;
  offsetCommit(request: {
    groupId: string;
    groupGenerationId: number;
    memberId: string;
    topics: ByTopic<PartitionOffset>;
  }): Promise<unknown>;
  initProducerId(request: {
    transactionalId: string | null;
    transactionTimeout: number;
  }): Promise<{ producerId: string; producerEpoch: number }>;
  addPartitionsToTxn(request: Producer & { topics: ByTopic<number> }): Promise<unknown>;
  addOffsetsToTxn(request: Producer & { groupId: string }): Promise<unknown>;
  joinGroup(request: {
    groupId: string;
    memberId: string;
    sessionTimeout: number;
    rebalanceTimeout: number;
    groupProtocols: { name: string; metadata: Buffer }[];
  }): Promise<{
    memberId: string;
    generationId: number;
    groupProtocol: string;
    members: GroupMember[];
  }>;
  syncGroup(request: {
    groupId: string;
    generationId: number;
    memberId: string;
    groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  }): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: {
    groupId: string;
    groupGenerationId: number;
    memberId: string;
  }): Promise<unknown>;
  leaveGroup(request: { groupId: string; memberId: string }): Promise<unknown>;
  describeGroups(request: {
    groupIds: string[];
  }): Promise<{ groups: { members: (GroupMember & { memberAssignment: Buffer })[] }[] }>;
  endTxn(request: Producer & { transactionResult: boolean }): Promise<unknown>;
}
