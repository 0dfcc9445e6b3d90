import { Observable } from 'rxjs';
import type {
  MessageLog,
  NewRecord,
  PartitionReader,
  PartitionWriter,
  TopicSpec,
} from '../../ports/message-log.js';
import { Appender } from './appender.js';
import { clientConfig, type ClientConfig, type KafkaOptions } from './client-config.js';
import { explain } from './failures.js';
import { stopIdleTimerSpin } from './internals/idle-timer.js';
import { stayInGroup } from './membership.js';
import { committedOffsets, endOffsets } from './offsets.js';
import { KafkaReader } from './partition-reader.js';
import { takeOver } from './partition-writer.js';
import { membersGroup, takeOverPlainly } from './plain-writer.js';
import { Session } from './session.js';
import { addPartitions, ensureTopic } from './topics.js';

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
  private readonly sessions = new Set<Session>();
  private readonly memberships = new Map<AbortController, Promise<void>>();
  private readonly appender: Appender;
  private readonly transactional: boolean;

  constructor(
    private readonly options: KafkaOptions,
    private readonly config: ClientConfig,
    private readonly admin: Session,
  ) {
    this.appender = new Appender(this.openSession());
    this.transactional = options.delivery !== 'at-least-once';
  }

  async ensureTopics(topics: TopicSpec[]): Promise<void> {
    const { replicationFactor } = this.options;
    await Promise.all(topics.map((topic) => ensureTopic(this.admin, topic, replicationFactor)));
  }

  addPartitions(topic: string, total: number): Promise<void> {
    return addPartitions(this.admin, topic, total);
  }

  async partitionCount(topic: string): Promise<number> {
    const { leaders } = await this.admin.run(`look up ${topic}`, () => this.admin.describe(topic));
    return leaders.length;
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

  reader(topic: string, partition: number): PartitionReader {
    return new KafkaReader(this.openSession(), topic, partition);
  }

  assignments(group: string, topic: string): Observable<number[]> {
    const { logger, sessionTimeoutMs = SESSION_TIMEOUT_MS } = this.options;
    return new Observable((subscriber) => {
      const leaving = new AbortController();
      const left = stayInGroup({
        config: this.config,
        group: this.transactional ? group : membersGroup(group),
        topic,
        sessionTimeoutMs,
        logger,
        onAssigned: (partitions) => subscriber.next(partitions),
        signal: leaving.signal,
      })
        .then(
          () => subscriber.complete(),
          (error: unknown) => subscriber.error(error),
        )
        .finally(() => this.memberships.delete(leaving));
      this.memberships.set(leaving, left);
      return () => leaving.abort();
    });
  }

  async takeOver(group: string, topic: string, partition: number): Promise<PartitionWriter> {
    const session = this.openSession();
    try {
      const take = this.transactional ? takeOver : takeOverPlainly;
      return await take(session, { group, topic, partition });
    } catch (error) {
      session.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    for (const session of [this.admin, ...this.sessions]) session.close();
    for (const leaving of this.memberships.keys()) leaving.abort();
    await Promise.all(this.memberships.values());
  }

  /** A broker serves a connection's requests in turn, so whatever may wait gets its own. */
  private openSession(): Session {
    const session: Session = new Session(this.config, () => this.sessions.delete(session));
    this.sessions.add(session);
    if (this.admin.isClosed) session.close();
    return session;
  }
}
