import { randomBytes } from 'node:crypto';
import { Kafka, logLevel } from 'kafkajs';
import { onTestFinished } from 'vitest';
import { downloadServers } from '../../src/adapters/local/download.js';
import { prepareKafka } from '../../src/adapters/local/kafka-server.js';
import { freePort, loopback } from '../../src/adapters/local/ports.js';
import { prepareRedis } from '../../src/adapters/local/redis-server.js';
import { noProgress } from '../../src/domain/progress.js';
import { scratchFolder } from '../support/scratch.js';

export const NODES = [1, 2, 3];

/** Any one broker may go without losing what was acknowledged, and is missed within seconds. */
const replicated = {
  'default.replication.factor': '3',
  'min.insync.replicas': '2',
  'offsets.topic.num.partitions': '3',
  'offsets.topic.replication.factor': '3',
  'transaction.state.log.num.partitions': '6',
  'transaction.state.log.replication.factor': '3',
  'transaction.state.log.min.isr': '2',
  'broker.session.timeout.ms': '3000',
  'replica.fetch.backoff.ms': '100',
};

/** Three brokers, each also a controller, and one Redis. They last until the running test ends. */
export async function startCluster(properties: Record<string, string> = {}) {
  const { kafkaClassPath, redisProgram } = await downloadServers(noProgress);
  const addresses = () => Promise.all(NODES.map(async () => `${loopback}:${await freePort()}`));
  const [brokers, controllers] = [await addresses(), await addresses()];
  const formatArguments = [`--cluster-id=${randomBytes(16).toString('base64url')}`];
  const prepare = (node: number, at: number) =>
    prepareKafka(scratchFolder(), Number(brokers[at]!.split(':')[1]), kafkaClassPath, {
      formatArguments,
      kafkaProperties: {
        ...replicated,
        ...properties,
        'node.id': String(node),
        listeners: `PLAINTEXT://${brokers[at]},CONTROLLER://${controllers[at]}`,
        'controller.quorum.voters': NODES.map((id, each) => `${id}@${controllers[each]}`).join(),
      },
    });
  const kafkas = await Promise.all(NODES.map(prepare));
  const redis = await prepareRedis(scratchFolder(), await freePort(), redisProgram, {});
  const servers = [...kafkas, redis];
  onTestFinished(async () => void (await Promise.all(servers.map((server) => server.kill()))));
  await Promise.all(servers.map((server) => server.start()));

  const admin = new Kafka({ brokers, logLevel: logLevel.NOTHING }).admin();
  await admin.connect();
  onTestFinished(() => admin.disconnect());

  /** Every partition of every topic, the coordinators' own included. */
  async function partitions() {
    const { topics } = await admin.fetchTopicMetadata({ topics: await admin.listTopics() });
    return topics.flatMap(({ name, partitions }) =>
      partitions.map((partition) => ({ topic: name, ...partition })),
    );
  }

  async function reassign(moved: { topic: string; partitionId: number }[], replicas: number[]) {
    const topics = [...new Set(moved.map(({ topic }) => topic))].map((topic) => ({
      topic,
      partitionAssignment: moved
        .filter((each) => each.topic === topic)
        .map(({ partitionId }) => ({ partition: partitionId, replicas })),
    }));
    await admin.alterPartitionReassignments({ topics });
  }

  const redisUrl = `redis://${loopback}:${redis.port}`;
  return { brokers, kafkas, redis, redisUrl, partitions, reassign };
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;
