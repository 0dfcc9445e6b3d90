import { setTimeout as sleep } from 'node:timers/promises';
import { FraudlineError } from '../../domain/errors.js';
import { parseAddress, type ClientConfig } from './client-config.js';
import { explain, mayPass, typeOf } from './failures.js';
import type { Address, Broker } from './internals/broker.js';
import { Link } from './internals/link.js';
import type { TopicPartition } from './internals/record-requests.js';
import { errorOfCode } from './internals/modules.js';
import { metadata, type Metadata } from './internals/requests.js';

const UNKNOWN_TOPIC_OR_PARTITION = 3;
const LEADER_NOT_AVAILABLE = 5;
const coordinatorTypes = { group: 0, transaction: 1 };

/** How long to keep asking a cluster that says "not yet", and one that is absent or lacks a topic. */
const BUSY_TIMEOUT_MS = 30_000;
const ABSENT_TIMEOUT_MS = 3000;

const keyOf = ({ host, port }: Address): string => `${host}:${port}`;

/** Connections of its own to the cluster: finds the broker for a request, and retries. */
export class Session {
  private readonly seeds: Address[];
  private readonly links = new Map<string, Link>();
  private readonly routes = new Map<string, Address>();
  /** By topic and partition, as of the routes. */
  readonly leaderEpochs = new Map<string, number[]>();
  private readonly advertised = new Set<string>();
  private known: Address[] = [];
  private closed = false;

  constructor(
    private readonly config: ClientConfig,
    private readonly onClose?: () => void,
  ) {
    this.seeds = config.brokers.map(parseAddress);
  }

  get isClosed(): boolean {
    return this.closed;
  }

  /** Repeats `attempt`, which must be idempotent, while its failure may pass. */
  async run<Result>(action: string, attempt: () => Promise<Result>): Promise<Result> {
    let firstFailure: number | undefined;
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (this.closed) {
          throw new FraudlineError('UNAVAILABLE', `Cannot ${action}: the connection was closed.`);
        }
        firstFailure ??= performance.now();
        const waited = performance.now() - firstFailure;
        const type = typeOf(error);
        const absent = type ? type === 'UNKNOWN_TOPIC_OR_PARTITION' : !this.mayFailOver();
        if (!mayPass(error) || waited > (absent ? ABSENT_TIMEOUT_MS : BUSY_TIMEOUT_MS)) {
          this.routes.clear();
          throw explain(error, action, this.config.brokers);
        }
        // The last transaction's markers take a few milliseconds, and nothing has moved.
        const finishing = type === 'CONCURRENT_TRANSACTIONS';
        if (!finishing) this.routes.clear();
        await sleep(Math.min((finishing ? 1 : 20) + waited / 4, 250));
      }
    }
  }

  /**
   * For a request that would do harm if it came late: it is repeated only after a refusal. One that
   * got no answer may still be on its way, so the caller must make it void, with a new epoch.
   */
  runAtMostOnce<Result>(
    action: string,
    find: () => Promise<Broker>,
    send: (broker: Broker) => Promise<Result>,
  ): Promise<Result> {
    return this.run(action, async () =>
      send(await find()).catch((error: unknown) => {
        throw typeOf(error) ? error : explain(error, action, this.config.brokers);
      }),
    );
  }

  async anyBroker(): Promise<Broker> {
    const open = [...this.links.values()].filter((link) => link.isOpen);
    const candidates =
      open.length > 0
        ? open.map((link) => link.broker)
        : [...this.seeds, ...this.known].map((address) => this.brokerAt(address));
    try {
      return await Promise.any(candidates);
    } catch (error) {
      throw (error as AggregateError).errors[0];
    }
  }

  /** The cluster as it is now. A topic that does not exist has no partitions. */
  async describe(topic: string): Promise<Metadata & { leaders: (Address | undefined)[] }> {
    const cluster = await metadata(await this.anyBroker(), topic);
    const { topicErrorCode: code, partitionMetadata } = cluster.topicMetadata[0]!;
    if (code !== 0 && code !== UNKNOWN_TOPIC_OR_PARTITION) throw errorOfCode(code);
    this.known = cluster.brokers;
    for (const address of cluster.brokers) this.advertised.add(keyOf(address));
    const sorted = partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId);
    this.leaderEpochs.set(
      topic,
      sorted.map(({ leaderEpoch }) => leaderEpoch),
    );
    const leaders = sorted.map(({ leader }) =>
      cluster.brokers.find(({ nodeId }) => nodeId === leader),
    );
    return { ...cluster, leaders };
  }

  /** The partition numbers of a topic that has to exist, with at least so many. */
  async partitions(topic: string, atLeast = 1): Promise<number[]> {
    const { leaders } = await this.describe(topic);
    if (leaders.length < atLeast) throw errorOfCode(UNKNOWN_TOPIC_OR_PARTITION);
    return [...leaders.keys()];
  }

  leader(topic: string, partition: number): Promise<Broker> {
    return this.route(`leader/${topic}/${partition}`, async () => {
      const { leaders } = await this.describe(topic);
      leaders.forEach(
        (address, at) => address && this.routes.set(`leader/${topic}/${at}`, address),
      );
      const leader = leaders[partition];
      if (leader) return leader;
      throw errorOfCode(partition in leaders ? LEADER_NOT_AVAILABLE : UNKNOWN_TOPIC_OR_PARTITION);
    });
  }

  async byLeader<Item extends TopicPartition>(items: Item[]): Promise<Map<Broker, Item[]>> {
    const groups = new Map<Broker, Item[]>();
    // Each commit asks for every partition, and most share a broker.
    const brokers = new Map<Address | undefined, Broker>();
    for (const item of items) {
      const address = this.routes.get(`leader/${item.topic}/${item.partition}`);
      const leader = brokers.get(address) ?? (await this.leader(item.topic, item.partition));
      if (address) brokers.set(address, leader);
      if (!groups.get(leader)?.push(item)) groups.set(leader, [item]);
    }
    return groups;
  }

  coordinator(of: keyof typeof coordinatorTypes, id: string): Promise<Broker> {
    return this.route(`${of}/${id}`, async () => {
      const broker = await this.anyBroker();
      const request = { groupId: id, coordinatorType: coordinatorTypes[of] };
      const { coordinator } = await broker.findGroupCoordinator(request);
      this.advertised.add(keyOf(coordinator));
      return coordinator;
    });
  }

  async brokerAt(address: Address): Promise<Broker> {
    if (this.closed) throw new Error('the connection was closed');
    const key = keyOf(address);
    let link = this.links.get(key);
    if (!link?.isOpen) {
      link?.close();
      link = new Link(address, this.config, () => this.hasLeft(key));
      this.links.set(key, link);
    }
    return link.broker;
  }

  close(): void {
    this.closed = true;
    for (const link of this.links.values()) link.close();
    this.onClose?.();
  }

  /** A crashed broker is named as a leader until the others miss it, which takes 9 s by default. */
  private mayFailOver(): boolean {
    return this.known.length > 1 && [...this.links.values()].some((link) => link.isOpen);
  }

  /** Asks the other brokers about one that is silent. A frozen one is dropped long before we would give up. */
  private async hasLeft(key: string): Promise<boolean> {
    if (!this.advertised.has(key)) return false;
    const others = [...this.seeds, ...this.known].filter((address) => keyOf(address) !== key);
    const answers = others.map(async (address) => metadata(await this.brokerAt(address)));
    const cluster = await Promise.any(answers).catch(() => null);
    return cluster?.brokers.every((address) => keyOf(address) !== key) ?? false;
  }

  private async route(key: string, find: () => Promise<Address>): Promise<Broker> {
    const address = this.routes.get(key) ?? (await find());
    this.routes.set(key, address);
    return this.brokerAt(address);
  }
}
