export type TopicOperation =
  'Read' | 'Write' | 'Create' | 'Alter' | 'Describe' | 'DescribeConfigs' | 'AlterConfigs';

export type BrokerUse = 'any use' | 'idempotent writes' | 'exactly-once delivery';

export interface TopicState {
  /** 0 for a topic that does not exist, or that we may not describe. */
  readonly partitions: number;
  /** Those of the partition that has the fewest. */
  readonly replicas: number;
  /** What this login may do; null where the broker does not say. */
  readonly allowed: TopicOperation[] | null;
  /** With the broker's defaults filled in; null where we may not see it. */
  readonly config: Partial<Record<string, string>> | null;
}

/** What Kafka says of itself and of our rights. Only `setTopicConfig` changes anything. */
export interface ClusterAdmin {
  /** Fails with `REFUSED`, naming the requests that the broker lacks. */
  requireSupport(use: BrokerUse): Promise<void>;
  /** The addresses that the brokers advertise, each with the reason if we cannot connect to it. */
  probeBrokers(): Promise<{ address: string; problem: string | null }[]>;
  describeTopic(name: string): Promise<TopicState>;
  mayReadGroup(group: string): Promise<boolean>;
  mayWriteTransactionalId(id: string): Promise<boolean>;
  /** Leaves the topic's other configs as they are. */
  setTopicConfig(topic: string, name: string, value: string): Promise<void>;
  close(): void;
}
