import type { TopicOperation } from '../../../ports/cluster-admin.js';
import type { TopicSpec } from '../../../ports/message-log.js';
import type { Address, Broker } from './broker.js';
import { errorOfCode, internal } from './modules.js';
import { newestVersion } from './versions.js';

/** The parts of kafkajs's encoder and decoder that we use. */
interface Encoder {
  writeInt8(value: number): this;
  writeInt16(value: number): this;
  writeInt32(value: number): this;
  writeInt64(value: number): this;
  writeBoolean(value: boolean): this;
  writeString(value: string): this;
}

interface Decoder {
  readInt8(): number;
  readInt16(): number;
  readInt32(): number;
  readString(): string | null;
  readArray<Item>(read: () => Item): Item[];
}

const Encoder = internal('protocol/encoder') as new () => Encoder;
const Decoder = internal('protocol/decoder') as new (bytes: Buffer) => Decoder;

const API_KEYS = {
  Metadata: 3,
  Heartbeat: 12,
  CreateTopics: 19,
  EndTxn: 26,
  DescribeConfigs: 32,
  IncrementalAlterConfigs: 44,
};
const TOPIC_RESOURCE = 2;
const UNKNOWN_TOPIC = 3;
const TOPIC_DENIED = 29;
const GROUP_DENIED = 30;
const TRANSACTIONAL_ID_DENIED = 53;

/** Each one's bit in a set of authorized operations. */
const OPERATION_BITS: Record<TopicOperation, number> = {
  Read: 3,
  Write: 4,
  Create: 5,
  Alter: 7,
  Describe: 8,
  DescribeConfigs: 10,
  AlterConfigs: 11,
};

/** `read` starts after the throttle time, with which each of these answers begins. */
async function ask<Answer>(
  broker: Broker,
  [apiName, apiVersion]: [keyof typeof API_KEYS, number],
  body: Encoder,
  read: (decoder: Decoder) => Answer,
): Promise<Answer> {
  const connection = await broker.connectionPool.getConnection();
  return connection.send({
    request: { apiKey: API_KEYS[apiName], apiName, apiVersion, encode: () => body },
    response: {
      decode: (payload) => {
        const decoder = new Decoder(payload);
        decoder.readInt32();
        return { answer: read(decoder) };
      },
      parse: ({ answer }) => answer,
    },
  });
}

/** Keeps the broker's own words, which are all that a topic policy has to say. */
function checkError(code: number, words: string | null = null): void {
  if (code === 0) return;
  const error = errorOfCode(code);
  if (words) error.message += `: ${words.slice(0, 500)}`;
  throw error;
}

function oneTopicResource(topic: string): Encoder {
  return new Encoder().writeInt32(1).writeInt8(TOPIC_RESOURCE).writeString(topic);
}

export function createTopic(
  broker: Broker,
  { name, partitions, config }: TopicSpec,
  replicas: number,
  timeoutMs: number,
  validateOnly = false,
): Promise<void> {
  const entries = Object.entries(config);
  const body = new Encoder().writeInt32(1).writeString(name).writeInt32(partitions);
  body.writeInt16(replicas).writeInt32(0).writeInt32(entries.length);
  for (const [key, value] of entries) body.writeString(key).writeString(value);
  body.writeInt32(timeoutMs).writeBoolean(validateOnly);
  // v4 lets the broker choose the number of replicas, and is otherwise the same as v2.
  const version = Math.max(2, Math.min(4, newestVersion(broker, API_KEYS.CreateTopics)));
  return ask(broker, ['CreateTopics', version], body, (answer) => {
    answer.readInt32();
    answer.readString();
    checkError(answer.readInt16(), answer.readString());
  });
}

interface Described {
  readonly brokers: Address[];
  readonly topics: { replicaCounts: number[]; allowed: TopicOperation[] | null }[];
}

/** Metadata v8 is the first to say what the login may do, even with a topic that does not exist. */
export function describeTopics(broker: Broker, names: string[]): Promise<Described> {
  const version = Math.min(8, newestVersion(broker, API_KEYS.Metadata));
  const body = new Encoder().writeInt32(names.length);
  for (const name of names) body.writeString(name);
  body.writeBoolean(false); // Create none.
  if (version >= 8) body.writeBoolean(false).writeBoolean(true);

  return ask(broker, ['Metadata', version], body, (answer) => {
    const nodeCount = (): number => answer.readArray(() => answer.readInt32()).length;
    const brokers = answer.readArray(() => {
      answer.readInt32();
      const address = { host: answer.readString() ?? '', port: answer.readInt32() };
      answer.readString(); // rack
      return address;
    });
    answer.readString(); // cluster id
    answer.readInt32(); // controller
    const topics = answer.readArray(() => {
      const code = answer.readInt16();
      if (code !== UNKNOWN_TOPIC && code !== TOPIC_DENIED) checkError(code);
      answer.readString();
      answer.readInt8(); // is internal
      const replicaCounts = answer.readArray(() => {
        answer.readInt16();
        for (let i = 0; i < (version >= 7 ? 3 : 2); i++) answer.readInt32(); // index, leader, epoch
        return [nodeCount(), nodeCount(), nodeCount()][0]!; // all, in sync, offline
      });
      const bits = version >= 8 ? answer.readInt32() : 0;
      const operations = Object.keys(OPERATION_BITS) as TopicOperation[];
      const allowed = operations.filter((name) => (bits >> OPERATION_BITS[name]) & 1);
      // We were allowed to describe it, so an answer without that right says nothing.
      const isKnown = code === TOPIC_DENIED || allowed.includes('Describe');
      return { replicaCounts, allowed: isKnown ? allowed : null };
    });
    return { brokers, topics };
  });
}

/** Null where the login may not see it. */
export async function topicConfig(
  broker: Broker,
  topic: string,
): Promise<Record<string, string> | null> {
  if (newestVersion(broker, API_KEYS.DescribeConfigs) < 1) return null;
  const body = oneTopicResource(topic).writeInt32(-1).writeBoolean(false);
  return ask(broker, ['DescribeConfigs', 1], body, (answer) => {
    answer.readInt32();
    const code = answer.readInt16();
    if (code === TOPIC_DENIED) return null;
    checkError(code, answer.readString());
    answer.readInt8();
    answer.readString();
    const entries = answer.readArray((): [string, string] => {
      const entry: [string, string] = [answer.readString() ?? '', answer.readString() ?? ''];
      for (let i = 0; i < 3; i++) answer.readInt8(); // read only, source, sensitive
      answer.readArray(() => [answer.readString(), answer.readString(), answer.readInt8()]);
      return entry;
    });
    return Object.fromEntries(entries);
  });
}

export async function setTopicConfig(
  broker: Broker,
  topic: string,
  name: string,
  value: string,
): Promise<void> {
  const UNSUPPORTED_VERSION = 35;
  if (newestVersion(broker, API_KEYS.IncrementalAlterConfigs) < 0) checkError(UNSUPPORTED_VERSION);
  const SET = 0;
  const body = oneTopicResource(topic).writeInt32(1).writeString(name).writeInt8(SET);
  body.writeString(value).writeBoolean(false);
  await ask(broker, ['IncrementalAlterConfigs', 0], body, (answer) => {
    answer.readInt32();
    checkError(answer.readInt16(), answer.readString());
  });
}

// Any broker checks the right first, and then turns these two down: no such member or producer exists.

export function mayReadGroup(broker: Broker, group: string): Promise<boolean> {
  const body = new Encoder().writeString(group).writeInt32(-1).writeString('fraudline-doctor');
  return ask(broker, ['Heartbeat', 1], body, (answer) => answer.readInt16() !== GROUP_DENIED);
}

export function mayWriteTransactionalId(broker: Broker, id: string): Promise<boolean> {
  const body = new Encoder().writeString(id).writeInt64(-1).writeInt16(-1).writeBoolean(false);
  const isAllowed = (answer: Decoder): boolean => answer.readInt16() !== TRANSACTIONAL_ID_DENIED;
  return ask(broker, ['EndTxn', 0], body, isAllowed);
}
