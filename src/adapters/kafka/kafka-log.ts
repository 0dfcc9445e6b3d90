import {
  writerOfOne,
  type Assignment,
  type GroupWriter,
  type JoinOptions,
} from '../../ports/consumer-group.js';
import type {
  MessageLog,
  NewRecord,
  PartitionReader,
  PartitionWriter,
  TopicConsumer,
  TopicSpec,
} from '../../ports/message-log.js';
import { Appender } from './appender.js';
import { clientConfig, type ClientConfig, type KafkaOptions } from './client-config.js';
import { KafkaConsumer } from './consumer.js';
import { explain } from './failures.js';
import { stopIdleTimerSpin } from './internals/idle-timer.js';
import { Membership } from './membership.js';
import { committedOffsets, endOffsets, startOffsets } from './offsets.js';
import { KafkaReader } from './partition-reader.js';
import { membersGroup, PlainWriter } from './plain-writer.js';
import { Session } from './session.js';
import { addPartitions, ensureTopic } from './topics.js';
import { TransactionalWriter } from './transactional-writer.js';

const SESSION_TIMEOUT_MS = 10_000;

/** Fails within seconds unless one of the brokers answers. */
export async function connectKafka(options: KafkaOptions): Promise<MessageLog> {
  stopIdleTimerSpin();
  const config = clientConfig(options);
  const session = new Session(config);
  try {
    await session.anyBroker();
  } catch (error) {
    session.close();
    throw explain(error, 'connect', options.brokers);
  }
  return new KafkaLog(options, config, session);
}

class KafkaLog implements MessageLog {
  readonly incidents$: MessageLog['incidents$'];
  private readonly sessions = new Set<Session>();
  private readonly appender: Appender;
  private readonly transactional: boolean;

  constructor(
    private readonly options: KafkaOptions,
    private readonly config: ClientConfig,
    private readonly admin: Session,
  ) {
    this.incidents$ = config.incidents.all$;
    this.appender = new Appender(this.openSession());
    this.transactional = options.delivery !== 'at-least-once';
  }

  async ensureTopics(topics: TopicSpec[]): Promise<void> {
    const { replicationFactor, logger } = this.options;
    await Promise.all(
      topics.map((topic) => ensureTopic(this.admin, topic, replicationFactor, logger)),
    );
  }

  addPartitions(topic: string, total: number): Promise<void> {
    return addPartitions(this.admin, topic, total);
  }

  async partitionCount(topic: string): Promise<number> {
    const { leaders } = await this.admin.run(`look up ${topic}`, () => this.admin.describe(topic));
    return leaders.length;
  }

  startOffsets(topic: string): Promise<number[]> {
    return startOffsets(this.admin, topic);
  }

  endOffsets(topic: string): Promise<number[]> {
    return endOffsets(this.admin, topic);
  }

  committedOffsets(group: string, topic: string): Promise<number[]> {
    return committedOffsets(this.admin, group, topic);
  }

  async append(topic: string, partition: number, records: NewRecord[]): Promise<void> {
    await this.appender.append(topic, partition, records);
  }

  reader(topic: string, partition: number, maxRecords = Infinity): PartitionReader {
    return new KafkaReader(this.openSession(), topic, partition, maxRecords);
  }

  consumer(topic: string, offsets: ReadonlyMap<number, number>, maxRecords: number): TopicConsumer {
    return new KafkaConsumer(
      this.openSession(),
      topic,
      offsets,
      maxRecords,
      this.config.incidents.skipped,
    );
  }

  join(options: JoinOptions): AsyncIterable<Assignment> {
    const { logger, sessionTimeoutMs = SESSION_TIMEOUT_MS } = this.options;
    const group = this.transactional ? options.group : membersGroup(options.group);
    const session = this.openSession();
    return new Membership(session, { ...options, group, sessionTimeoutMs, logger }).assignments();
  }

  writer(group: string, topic: string): GroupWriter {
    const Writer = this.transactional ? TransactionalWriter : PlainWriter;
    return new Writer(this.openSession(), { group, topic });
  }

  takeOver(group: string, topic: string, partition: number): Promise<PartitionWriter> {
    return writerOfOne(this.writer(group, topic), partition);
  }

  close(): Promise<void> {
    for (const session of [this.admin, ...this.sessions]) session.close();
    return Promise.resolve();
  }

  /** A broker serves a connection's requests in turn, so whatever may wait gets its own. */
  private openSession(): Session {
    const session: Session = new Session(this.config, () => this.sessions.delete(session));
    this.sessions.add(session);
    if (this.admin.isClosed) session.close();
    return session;
  }
}
