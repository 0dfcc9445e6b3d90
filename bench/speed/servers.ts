import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import kafkajs from 'kafkajs';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { freePort, loopback } from '../../src/adapters/local/ports.js';
import { javaProgram } from '../../src/adapters/local/requirements.js';
import { streamsClassPath } from './peer-builds.js';

/** As Kafka's start script sets them. The local stack's own are chosen for a quick start. */
const AS_KAFKA_SHIPS = [
  '-Xms1g',
  '-XX:TieredStopAtLevel=4',
  '-XX:-UseSerialGC',
  '-XX:+UseG1GC',
  '-XX:MaxGCPauseMillis=20',
  '-XX:InitiatingHeapOccupancyPercent=35',
];

export interface Addresses {
  /** For the benchmark's own clients. */
  readonly brokers: string[];
  /** For the system under test. On a broker of our own it is a listener apart, counted alone. */
  readonly measuredBrokers: string[];
  readonly redisUrl: string;
  /** The requests that the measured listener has had. NaN on somebody else's broker. */
  brokerRequests(): Promise<number>;
  stop(): Promise<unknown>;
}

export function givenServers(list: string, redisUrl: string): Addresses {
  const brokers = list.split(',');
  const brokerRequests = async (): Promise<number> => NaN;
  return { brokers, measuredBrokers: brokers, redisUrl, brokerRequests, stop: async () => {} };
}

export async function startServers(directory: string): Promise<Addresses> {
  const [kafkaPort, measured, controller] = [await freePort(), await freePort(), await freePort()];
  const ports = { PLAINTEXT: kafkaPort, MEASURED: measured, CONTROLLER: controller };
  const listeners = Object.entries(ports);
  const { brokers, redisUrl, kafka, redis } = await startLocalStack({
    directory,
    kafkaPort,
    javaArguments: AS_KAFKA_SHIPS,
    kafkaProperties: {
      listeners: listeners.map(([name, port]) => `${name}://${loopback}:${port}`).join(),
      'listener.security.protocol.map': listeners.map(([name]) => `${name}:PLAINTEXT`).join(),
      'controller.quorum.voters': `1@${loopback}:${controller}`,
      // A deleted topic's files go at once, before the system spends time writing them out.
      'log.segment.delete.delay.ms': '100',
    },
    redisArguments: ['--save', ''],
  });
  return {
    brokers,
    measuredBrokers: [`${loopback}:${measured}`],
    redisUrl,
    async brokerRequests() {
      const args = ['-cp', await streamsClassPath(), 'BrokerRequests', `${kafka.pid}`, 'MEASURED'];
      return Number((await promisify(execFile)(javaProgram(), args)).stdout);
    },
    stop: () => Promise.all([kafka.kill(), redis.kill()]),
  };
}

/** Kafka and Redis, with the clients that watch them and clear up. */
export class Servers {
  private readonly kafka: kafkajs.Kafka;
  private readonly admin: kafkajs.Admin;
  private readonly redis: Redis;

  constructor(readonly addresses: Addresses) {
    const { brokers, redisUrl } = addresses;
    this.kafka = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING });
    this.admin = this.kafka.admin();
    this.redis = new Redis(redisUrl);
  }

  async connect(): Promise<this> {
    await this.admin.connect();
    return this;
  }

  /** Unlike our publisher, it sends to all partitions in one request, as most producers do. */
  newProducer(): kafkajs.Producer {
    return this.kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  }

  /** By Redis's own account: the keys looked up so far, found or not, and the memory in use. */
  async redisUsage(): Promise<{ keyReads: number; bytes: number }> {
    const info = await this.redis.info();
    const read = (name: string): number =>
      Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(info)![1]);
    const keyReads = read('keyspace_hits') + read('keyspace_misses');
    return { keyReads, bytes: read('used_memory') };
  }

  /** The partitions of each member of a group, by its id. There are none while it rebalances. */
  async members(group: string, topic: string): Promise<Map<string, number[]>> {
    const { state, members } = (await this.admin.describeGroups([group])).groups[0]!;
    const { decode } = kafkajs.AssignerProtocol.MemberAssignment;
    return new Map(
      (state === 'Stable' ? members : []).map(({ memberId, memberAssignment }) => [
        memberId,
        decode(memberAssignment)?.assignment[topic] ?? [],
      ]),
    );
  }

  async deleteTopics(prefix: string): Promise<void> {
    const topics = (await this.admin.listTopics()).filter((topic) => topic.startsWith(prefix));
    if (topics.length > 0) await this.admin.deleteTopics({ topics, timeout: 60_000 });
  }

  /** Only those of one run, since the Redis may be somebody else's. */
  async deleteKeys(prefix: string): Promise<void> {
    for await (const keys of this.redis.scanStream({ match: `*${prefix}*`, count: 20_000 })) {
      if (keys.length > 0) await this.redis.del(keys);
    }
  }

  async close(): Promise<void> {
    this.redis.disconnect();
    await this.admin.disconnect();
    await this.addresses.stop();
  }
}
