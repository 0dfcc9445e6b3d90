import type { Address, Broker } from './broker.js';
import { exchange } from './wire.js';

const METADATA = { apiName: 'Metadata', apiKey: 3, apiVersion: 7 };

export interface Metadata {
  readonly clusterId: string;
  readonly controllerId: number;
  readonly brokers: (Address & { nodeId: number })[];
  readonly topicMetadata: {
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number; leaderEpoch: number }[];
  }[];
}

/** Leaves errors in the answer: kafkajs would fail a whole topic for one leaderless partition. */
export async function metadata(broker: Broker, ...topics: string[]): Promise<Metadata> {
  const response = await exchange(broker, METADATA, (request) => {
    request.array(topics, (topic) => request.string(topic)).int8(0); // Create none.
  });
  response.throttleTime();
  const brokers = response.array(() => {
    const node = { nodeId: response.int32(), host: response.string(), port: response.int32() };
    response.string(); // rack
    return node;
  });
  const [clusterId, controllerId] = [response.string(), response.int32()];
  const topicMetadata = response.array(() => {
    const topicErrorCode = response.int16();
    response.string();
    response.skip(1); // is internal
    const partitionMetadata = response.array(() => {
      response.skip(2); // error
      const [partitionId, leader, leaderEpoch] = [
        response.int32(),
        response.int32(),
        response.int32(),
      ];
      for (let list = 0; list < 3; list++) response.skip(4 * response.int32()); // all, in sync, offline
      return { partitionId, leader, leaderEpoch };
    });
    return { topicErrorCode, partitionMetadata };
  });
  return { clusterId, controllerId, brokers, topicMetadata };
}
