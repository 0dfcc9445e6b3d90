import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { contracts } from '../../src/adapters/codec/avro/writer-schemas.js';
import { singleObjectFrame } from '../../src/adapters/codec/framing.js';
import { javaProgram } from '../../src/adapters/local/requirements.js';
import type { SettingsInput } from '../../src/config/settings.js';
import type { Topics } from '../../src/ports/topic-names.js';
import type { Arena } from './arena.js';
import { bundleFolder, type BundleName } from './bundles.js';
import { pythonCommand, streamsClassPath } from './peer-builds.js';
import { fraudlineCommand } from './processes.js';

/** One run of one contender. */
export interface Job {
  readonly arena: Arena;
  readonly group: string;
  readonly topics: Topics;
  readonly directory: string;
  readonly worker?: SettingsInput['worker'];
}

/** Sets a job up, and returns the program and arguments that do it. */
type Contender = (job: Job) => Promise<string[]>;

function fraudline(bundle: BundleName): Contender {
  return async ({ arena, group, topics, directory, worker }) => {
    const { stack, options, payments } = arena.bench;
    const { brokers, redisUrl } = await stack();
    await writeFile(join(directory, 'fraudline.yaml'), JSON.stringify({ topics, worker }));
    const servers = ['--brokers', brokers.join(), '--redis', redisUrl, '--port', '0'];
    const folder = await bundleFolder(bundle, payments);
    return fraudlineCommand(options, 'run', ...servers, '--prefix', group, '--bundle', folder);
  };
}

const changelogOf = ({ group }: Job): string => `${group}.changelog`;

async function writePeerJob(job: Job): Promise<string> {
  const { stack, options, payments } = job.arena.bench;
  const file = join(job.directory, 'job.json');
  const description = {
    brokers: (await stack()).brokers.join(),
    group: job.group,
    topics: { ...job.topics, changelog: changelogOf(job) },
    bundle: join(await bundleFolder('shared', payments), 'bundle.json'),
    threads: options.threads,
    frames: {
      history: singleObjectFrame(contracts.history).toString('hex'),
      alert: singleObjectFrame(contracts.alert).toString('hex'),
    },
  };
  await writeFile(file, JSON.stringify(description));
  return file;
}

function kafkaStreams(store: 'rocksdb' | 'memory'): Contender {
  return async (job) => [
    javaProgram(),
    ...['-Xms1g', '-Xmx1g', '-XX:+UseParallelGC', `-Djava.io.tmpdir=${job.directory}`],
    '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
    ...['-cp', await streamsClassPath(), 'Main', await writePeerJob(job), store],
  ];
}

const python: Contender = async (job) => {
  const { log } = job.arena;
  const partitions = await log.partitionCount(job.topics.transactions);
  const config = { 'cleanup.policy': 'compact' };
  await log.ensureTopics([{ name: changelogOf(job), partitions, config }]);
  // Between batches, the idle threads of LightGBM and BLAS would spin and take the broker's time.
  const oneThread = ['env', 'OMP_NUM_THREADS=1', 'OPENBLAS_NUM_THREADS=1'];
  return [...oneThread, ...(await pythonCommand('worker.py', await writePeerJob(job)))];
};

export const contenders = {
  fraudline: fraudline('shared'),
  'streams-memory': kafkaStreams('memory'),
  'streams-rocksdb': kafkaStreams('rocksdb'),
  python,
  'fraudline-defaults': fraudline('default'),
};

export type ContenderName = keyof typeof contenders;
