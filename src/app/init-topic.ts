import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseDocument } from 'yaml';
import { plainRecords } from '../adapters/codec/plain-records.js';
import { guessMapping, type Guess } from '../adapters/files/guess/guess-mapping.js';
import { configFor } from '../adapters/files/guess/write-config.js';
import { recordSource } from '../adapters/files/records/record-source.js';
import { registryServer } from '../config/credentials.js';
import { checkSettings, loadSettings } from '../config/load-settings.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import { NO_ID } from '../domain/reading.js';
import { decodeWrittenText } from '../domain/written-text.js';
import type { DecodedTransactions } from '../ports/codec.js';
import type { LogRecord, MessageLog } from '../ports/message-log.js';
import { endsOf, readUpTo } from '../topics/reading.js';
import { codecFor, readSchema } from './codec.js';
import { openPlainClient, withClient, type Backend } from './connections.js';
import type { CommonOptions } from './data-files.js';
import {
  CONFIG_FILE,
  expectRoom,
  proposalOf,
  writeInto,
  type InitOptions,
  type InitProposal,
} from './init.js';

const SAMPLE_SIZE = 10_000;
/** A transaction that is left open holds back all that follows it. */
const PARTITION_TIMEOUT_MS = 10_000;

export interface TopicProposal extends InitProposal {
  /** How the sample reads by the new config. */
  readonly payments: number;
  readonly skipped: number;
  /** How many records each reason would make dead letters of. */
  readonly rejected: Record<string, number>;
}

/** The newest records of each partition. It joins no group and commits nothing. */
async function sampleOf(log: MessageLog, topic: string): Promise<LogRecord[]> {
  const ends = await endsOf(log, topic);
  if (ends.length === 0)
    throw new FraudlineError('BAD_USAGE', `There is no topic ${topic}. Check its name.`);
  const share = Math.ceil(SAMPLE_SIZE / ends.length);
  const parts = ends.map(async (end, partition) => {
    const signal = AbortSignal.timeout(PARTITION_TIMEOUT_MS);
    const place = { topic, partition, offset: Math.max(0, end - share) };
    const fetched: LogRecord[][] = [];
    try {
      for await (const records of readUpTo(log, place, end, signal)) fetched.push(records);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
    return fetched.flat();
  });
  return (await Promise.all(parts)).flat();
}

/** Whether each card's records have one key, and so one partition. */
function isKeyedBy(entity: string, { transactions, sources }: DecodedTransactions): boolean {
  const keys = new Map<string, string | undefined>();
  return transactions.entities[entity]!.every((id, row) => {
    const key = sources[row]!.key?.toString('latin1');
    if (id === null) return true;
    if (!keys.has(id)) keys.set(id, key);
    return key !== undefined && keys.get(id) === key;
  });
}

/** What a config that is replaced says of servers and the like is kept, with its comments. */
function otherSettings(path: string, topic: string, format: string, settings: Settings): string[] {
  const document = parseDocument(existsSync(path) ? decodeWrittenText(readFileSync(path)) : '');
  if (document.contents) for (const key of ['fields', 'features']) document.delete(key);
  const { brokers, registry, records } = settings;
  if (!document.has('brokers')) document.set('brokers', brokers);
  // A password is never copied to a file.
  if (registry && !new URL(registry).password) document.set('registry', registry);
  document.setIn(['topics', 'transactions'], topic);
  document.setIn(['records', 'formats', 'transactions'], format);
  for (const name of ['schema', 'subject'] as const) {
    if (records[name] && !document.hasIn(['records', name]))
      document.setIn(['records', name], records[name]);
  }
  return [
    document
      .toString()
      .replace(/^(# (Guessed from|Every setting).*\n)+/, '')
      .trim(),
  ];
}

function withoutId(guess: Guess): Guess {
  return guess.id ? guess : { ...guess, settings: { ...guess.settings, id: NO_ID } };
}

/** Proposes a config from a sample of a live topic, and says how the sample reads by it. */
export async function initFromTopic(
  topic: string,
  options: Pick<InitOptions, 'out' | 'force'> & CommonOptions,
  backend?: Backend,
): Promise<TopicProposal> {
  const settings = checkSettings(options.settings);
  expectRoom(options, [CONFIG_FILE]);
  const records = await withClient(openPlainClient(settings, undefined, backend), ({ log }) =>
    sampleOf(log, topic),
  );
  const { schema, subject = `${topic}-value` } = settings.records;
  const { values, format, problem } = await plainRecords(records, {
    registry: registryServer(settings),
    schema: schema === undefined ? undefined : readSchema(schema),
    subject,
  });
  if (values.length === 0) {
    const why = problem
      ? `No record of ${topic} can be read: ${problem}.`
      : `${topic} has no records yet. Send some, or run init on a file.`;
    throw new FraudlineError(problem ? 'BAD_CONFIG' : 'TOO_LITTLE_DATA', why);
  }
  const read = [{ records: values, lines: values.map((_, at) => at + 1) }];
  const guess = withoutId(
    await guessMapping(await recordSource({ path: `The topic ${topic}`, read: () => read })),
  );
  const rest = otherSettings(join(options.out, CONFIG_FILE), topic, format, settings);
  const origin = `${values.length} records of the topic ${topic}`;
  const path = await writeInto(options.out, CONFIG_FILE, configFor(guess, { origin, rest }));

  const { fields, topics, records: layout } = loadSettings({ file: path, env: {} });
  const codec = codecFor({ ...settings, topics, records: layout }, fields!, 'UTC');
  const decoded = await codec.decodeTransactions(records);
  const [key] = Object.keys(guess.entities);
  if (key !== undefined && !isKeyedBy(key, decoded)) {
    guess.doubts.set(
      'repartition',
      `The topic is not keyed by the ${key}, so on several partitions each ${key}'s history would be split. Add repartition: true`,
    );
  }
  const rejected: Record<string, number> = {};
  for (const { reason } of decoded.rejected) rejected[reason] = (rejected[reason] ?? 0) + 1;
  return {
    ...proposalOf(guess, [path]),
    payments: decoded.sources.length,
    skipped: decoded.skipped ?? 0,
    rejected,
  };
}
