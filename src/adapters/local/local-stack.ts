import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { noProgress, type Progress } from '../../domain/progress.js';
import { downloadServers } from './download.js';
import { prepareKafka, type KafkaSettings } from './kafka-server.js';
import { choosePort, loopback } from './ports.js';
import { prepareRedis, type RedisSettings } from './redis-server.js';
import { whyNoLocalStack } from './requirements.js';
import type { LocalServer } from './server.js';

export interface LocalStackOptions extends KafkaSettings, RedisSettings {
  /** Holds the servers' data and logs. */
  readonly directory: string;
  readonly kafkaPort?: number;
  readonly redisPort?: number;
  readonly progress?: Progress;
}

export interface StackAddresses {
  readonly brokers: string[];
  readonly redisUrl: string;
}

export interface LocalStack extends StackAddresses {
  readonly kafka: LocalServer;
  readonly redis: LocalServer;
  stop(): Promise<void>;
}

async function start(options: LocalStackOptions): Promise<LocalStack> {
  const { progress = noProgress } = options;
  const kafkaPort = await choosePort('Kafka', options.kafkaPort);
  const redisPort = await choosePort('Redis', options.redisPort);
  if (kafkaPort === redisPort) {
    const message = `Kafka and Redis cannot share port ${kafkaPort}. Choose another for one.`;
    throw new FraudlineError('BAD_USAGE', message);
  }
  const directory = resolve(options.directory);
  await mkdir(directory, { recursive: true });
  const { kafkaClassPath, redisProgram } = await downloadServers(progress);

  const step = 'Starting Kafka and Redis';
  progress(step, 0, 2);
  const redis = prepareRedis(directory, redisPort, redisProgram, options);
  await redis.start();
  try {
    progress(step, 1, 2);
    const kafka = await prepareKafka(directory, kafkaPort, kafkaClassPath, options);
    await kafka.start();
    progress(step, 2, 2);
    return {
      brokers: [`${loopback}:${kafkaPort}`],
      redisUrl: `redis://${loopback}:${redisPort}`,
      kafka,
      redis,
      stop: async () => {
        await Promise.all([kafka.stop(), redis.stop()]);
      },
    };
  } catch (error) {
    await redis.kill();
    throw error;
  }
}

/** Real Kafka and Redis on loopback, which end with this process at the latest. */
export async function startLocalStack(options: LocalStackOptions): Promise<LocalStack> {
  const reason = await whyNoLocalStack();
  if (reason !== null) throw new FraudlineError('REFUSED', reason);
  try {
    return await start(options);
  } catch (error) {
    if (error instanceof FraudlineError) throw error;
    const message = `Kafka and Redis could not start in ${options.directory}: ${messageOf(error)}`;
    throw new FraudlineError('REFUSED', message, { cause: error });
  }
}
