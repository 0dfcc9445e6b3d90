import type { BrokerUse, ClusterAdmin, TopicState } from '../../ports/cluster-admin.js';
import {
  clientConfig,
  parseAddress,
  type ClientConfig,
  type KafkaOptions,
} from './client-config.js';
import { explain, typeOf } from './failures.js';
import * as requests from './internals/admin-requests.js';
import type { Address, Broker } from './internals/broker.js';
import { stopIdleTimerSpin } from './internals/idle-timer.js';
import { Link } from './internals/link.js';
import { requireApis } from './internals/versions.js';

interface Connected {
  readonly link: Link;
  readonly address: Address;
}

/** Create on the cluster also does, which a topic's own operations do not show. It creates nothing. */
function mayCreate(broker: Broker, name: string): Promise<boolean> {
  return requests.createTopic(broker, { name, partitions: 1, config: {} }, 1, 5000, true).then(
    () => true,
    (error: unknown) => typeOf(error) !== 'TOPIC_AUTHORIZATION_FAILED',
  );
}

/** Any one broker answers all of these requests. It connects at the first, and again when it must. */
export class KafkaAdmin implements ClusterAdmin {
  private readonly config: ClientConfig;
  private readonly links = new Set<Link>();
  private connected: Promise<Connected> | undefined;
  private closed = false;

  constructor(options: KafkaOptions) {
    stopIdleTimerSpin();
    this.config = clientConfig(options);
  }

  requireSupport(use: BrokerUse): Promise<void> {
    return this.run('connect', (broker, address) => requireApis(broker, use, address));
  }

  async probeBrokers(): Promise<{ address: string; problem: string | null }[]> {
    const { brokers } = await this.run('list the brokers', (broker) =>
      requests.describeTopics(broker, []),
    );
    return Promise.all(
      brokers.map(async (broker) => {
        const address = `${broker.host}:${broker.port}`;
        const link = this.open(broker);
        const problem = await link.broker.then(
          () => null,
          (error: unknown) => explain(error, 'connect', [address]).message,
        );
        this.drop(link);
        return { address, problem };
      }),
    );
  }

  describeTopic(name: string): Promise<TopicState> {
    return this.run(`look up topic ${name}`, async (broker) => {
      const { replicaCounts, allowed } = (await requests.describeTopics(broker, [name])).topics[0]!;
      const partitions = replicaCounts.length;
      if (partitions === 0) {
        const isInDoubt = allowed?.includes('Describe') && !allowed.includes('Create');
        if (isInDoubt && (await mayCreate(broker, name))) allowed!.push('Create');
        return { partitions, replicas: 0, allowed, config: null };
      }
      const config = await requests.topicConfig(broker, name);
      return { partitions, replicas: Math.min(...replicaCounts), allowed, config };
    });
  }

  mayReadGroup(group: string): Promise<boolean> {
    return this.run(`look up group ${group}`, (broker) => requests.mayReadGroup(broker, group));
  }

  mayWriteTransactionalId(id: string): Promise<boolean> {
    return this.run(`look up transactional id ${id}`, (broker) =>
      requests.mayWriteTransactionalId(broker, id),
    );
  }

  setTopicConfig(topic: string, name: string, value: string): Promise<void> {
    return this.run(`set ${name} of topic ${topic}`, (broker) =>
      requests.setTopicConfig(broker, topic, name, value),
    );
  }

  close(): void {
    this.closed = true;
    for (const link of this.links) this.drop(link);
  }

  private async run<Result>(
    action: string,
    ask: (broker: Broker, address: Address) => Result | Promise<Result>,
  ): Promise<Result> {
    try {
      const earlier = this.connected;
      const isOpen = await earlier?.then(({ link }) => link.isOpen).catch(() => false);
      if (!isOpen && this.connected === earlier) this.connected = this.connect();
      const { link, address } = await this.connected!;
      return await ask(await link.broker, address);
    } catch (error) {
      throw explain(error, action, this.config.brokers);
    }
  }

  private async connect(): Promise<Connected> {
    for (const link of this.links) if (!link.isOpen) this.drop(link);
    const tried = this.config.brokers
      .map(parseAddress)
      .map((address) => ({ address, link: this.open(address) }));
    const first = await Promise.any(tried.map((each) => each.link.broker.then(() => each))).catch(
      (error: unknown) => {
        throw (error as AggregateError).errors[0];
      },
    );
    for (const { link } of tried) if (link !== first.link) this.drop(link);
    return first;
  }

  private open(address: Address): Link {
    if (this.closed) throw new Error('the connection was closed');
    const link = new Link(address, this.config);
    this.links.add(link);
    return link;
  }

  private drop(link: Link): void {
    link.close();
    this.links.delete(link);
  }
}
