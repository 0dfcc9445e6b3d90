import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Child, type Command } from './child.js';
import { freePort, loopback } from './ports.js';
import { javaProgram } from './requirements.js';
import { LocalServer } from './server.js';

export interface KafkaSettings {
  /** Broker properties, which win over ours. */
  readonly kafkaProperties?: Record<string, string>;
  /** More arguments for formatting new storage, such as `--add-scram` for a user. */
  readonly formatArguments?: string[];
  /** JVM flags, which win over ours. `-XX:TieredStopAtLevel=4` trades start-up time for speed. */
  readonly javaArguments?: string[];
}

const propertiesFile = 'kafka.properties';
const dataFolder = 'kafka';

const javaDefaults = [
  '-Xms256m',
  '-Xmx1g',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-XX:-UsePerfData',
  '-Djava.net.preferIPv4Stack=true',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
];

function defaultProperties(port: number, controllerPort: number): Record<string, string | number> {
  return {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'log.dirs': dataFolder,
    listeners: `PLAINTEXT://${loopback}:${port},CONTROLLER://${loopback}:${controllerPort}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${loopback}:${controllerPort}`,
    'auto.create.topics.enable': 'false',

    // There is one broker, so nothing to spread out or to hand over.
    'offsets.topic.num.partitions': 1,
    'offsets.topic.replication.factor': 1,
    'transaction.state.log.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,

    // What a cluster does in minutes should be seen here in seconds.
    'broker.heartbeat.interval.ms': 250,
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 1000,
    'log.cleaner.backoff.ms': 250,
    'log.cleaner.dedupe.buffer.size': 32 * 2 ** 20,
    'log.initial.task.delay.ms': 1000,
    'log.retention.check.interval.ms': 1000,
    'transaction.abort.timed.out.transaction.cleanup.interval.ms': 1000,
  };
}

/** Configures a single-node cluster in the directory, keeping any data that is already there. */
export async function prepareKafka(
  directory: string,
  port: number,
  classPath: string,
  { kafkaProperties, formatArguments = [], javaArguments = [] }: KafkaSettings,
): Promise<LocalServer> {
  const properties = { ...defaultProperties(port, await freePort()), ...kafkaProperties };
  const lines = Object.entries(properties).map(([name, value]) => `${name}=${value}\n`);
  await writeFile(join(directory, propertiesFile), lines.join(''));

  const java = (...args: string[]): Command => ({
    program: javaProgram(),
    args: [...javaDefaults, ...javaArguments, '-cp', classPath, ...args],
    directory,
    logFile: join(directory, 'kafka.log'),
  });

  if (!existsSync(join(directory, dataFolder, 'meta.properties'))) {
    const clusterId = `--cluster-id=${randomBytes(16).toString('base64url')}`;
    const format = new Child(
      java(
        'kafka.tools.StorageTool',
        'format',
        clusterId,
        '--config',
        propertiesFile,
        ...formatArguments,
      ),
    );
    if ((await format.exited) !== 0) throw await format.failure('Kafka could not be set up.');
  }
  const command = java('kafka.Kafka', propertiesFile);
  return new LocalServer('Kafka', port, command, /Kafka Server started/);
}
