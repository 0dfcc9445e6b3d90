import type { Address, Broker, Exchange } from './broker.js';
import { internal } from './modules.js';

type Request = (fields: object) => object;
type Response<Decoded> = Exchange<Decoded>['response'];

export interface Metadata {
  readonly clusterId: string;
  readonly controllerId: number;
  readonly brokers: (Address & { nodeId: number })[];
  readonly topicMetadata: {
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number }[];
  }[];
}

const metadataRequest = internal('protocol/requests/metadata/v6/request') as Request;
const metadataResponse = internal('protocol/requests/metadata/v6/response') as Response<Metadata>;

export const { createErrorFromCode: errorOfCode } = internal('protocol/error') as {
  createErrorFromCode: (code: number) => Error;
};

async function send<Result>(broker: Broker, exchange: Exchange<Result>): Promise<Result> {
  const connection = await broker.connectionPool.getConnection();
  return connection.send(exchange);
}

/** Leaves errors in the answer: kafkajs would fail a whole topic for one leaderless partition. */
export function metadata(broker: Broker, topic: string): Promise<Metadata> {
  return send(broker, {
    request: metadataRequest({ topics: [topic], allowAutoTopicCreation: false }),
    response: { ...metadataResponse, parse: (decoded) => decoded },
  });
}
