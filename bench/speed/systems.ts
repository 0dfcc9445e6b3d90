import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { builtInSchemas } from '../../src/adapters/codec/avro/writer-schemas.js';
import { singleObjectFrame } from '../../src/adapters/codec/framing.js';
import { javaProgram } from '../../src/adapters/local/requirements.js';
import type { Topics } from '../../src/ports/topic-names.js';
import { bundleFolder, type BundleName } from './bundles.js';
import type { Input } from './input.js';
import type { SystemName } from './options.js';
import { pythonCommand, streamsClassPath } from './peer-builds.js';
import { loadPolicy } from './policy.js';
import { fraudlineCommand } from './processes.js';

/** One run of one system. */
export interface Job {
  readonly input: Input;
  readonly group: string;
  readonly topics: Topics;
  readonly directory: string;
}

/** Sets a job up, and returns the program and arguments that do it. */
type System = (job: Job) => Promise<string[]>;

function fraudline(bundle: BundleName | 'given', { fromBaseline = false } = {}): System {
  return async ({ input, group, topics, directory }) => {
    const { options } = input.bench;
    const { measuredBrokers, redisUrl } = input.servers.addresses;
    const { transactions, labels } = topics;
    const config = { topics: { transactions, labels } };
    await writeFile(join(directory, 'fraudline.yaml'), JSON.stringify(config));
    const servers = ['--brokers', measuredBrokers.join(), '--redis', redisUrl, '--port', '0'];
    const folder =
      bundle === 'given' ? resolve(options.bundle!) : await bundleFolder(bundle, input.bench);
    const build = { ...options, checkout: fromBaseline ? options.baseline : undefined };
    return fraudlineCommand(build, 'run', ...servers, '--prefix', group, '--bundle', folder);
  };
}

const changelogOf = ({ group }: Job): string => `${group}.changelog`;
const merchantsOf = ({ group }: Job): string => `${group}.merchant-payments`;

async function writePeerJob(job: Job): Promise<string> {
  const { bench, servers } = job.input;
  const file = join(job.directory, 'job.json');
  const description = {
    brokers: servers.addresses.measuredBrokers.join(),
    group: job.group,
    topics: { ...job.topics, changelog: changelogOf(job), merchants: merchantsOf(job) },
    bundle: join(await bundleFolder('shared', bench), 'bundle.json'),
    threads: bench.options.threads,
    commitInterval: bench.options.commitInterval,
    frames: {
      history: singleObjectFrame(builtInSchemas.history).toString('hex'),
      alert: singleObjectFrame(builtInSchemas.alert).toString('hex'),
    },
  };
  await writeFile(file, JSON.stringify(description));
  return file;
}

function kafkaStreams(variant: 'rocksdb' | 'memory' | 'global'): System {
  return async (job) => {
    // One partition gives the largest batches, and a global store has only one reader anyway.
    const merchants = { name: merchantsOf(job), partitions: 1, config: {} };
    if (variant === 'global') await job.input.client.log.ensureTopics([merchants]);
    return [
      javaProgram(),
      ...['-Xms1g', '-Xmx2g', '-XX:+UseParallelGC', `-Djava.io.tmpdir=${job.directory}`],
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
      ...['-cp', await streamsClassPath(), 'Main', await writePeerJob(job), variant],
    ];
  };
}

const python: System = async (job) => {
  const { client, partitions } = job.input;
  const config = { 'cleanup.policy': 'compact' };
  await client.log.ensureTopics([{ name: changelogOf(job), partitions, config }]);
  // Between batches, the idle threads of LightGBM and BLAS would spin and take the broker's time.
  const oneThread = ['env', 'OMP_NUM_THREADS=1', 'OPENBLAS_NUM_THREADS=1'];
  return [...oneThread, ...(await pythonCommand('worker.py', await writePeerJob(job)))];
};

export const systems: Record<SystemName, System> = {
  fraudline: fraudline('shared'),
  'fraudline-defaults': fraudline('default'),
  // The defaults, trained on the issuer's payments.
  'fraudline-issuer': fraudline('issuer'),
  'fraudline-rules': async (job) => {
    await loadPolicy({ ...job.input.client, topics: job.topics }, job.input.bench.options.events);
    return fraudline('default')(job);
  },
  'fraudline-bundle': fraudline('given'),
  // An earlier release may not read today's bundles.
  'fraudline-baseline': (job) =>
    fraudline(job.input.bench.options.bundle ? 'given' : 'shared', { fromBaseline: true })(job),
  'streams-global': kafkaStreams('global'),
  'streams-memory': kafkaStreams('memory'),
  'streams-rocksdb': kafkaStreams('rocksdb'),
  python,
};

export const isOurs = (name: SystemName): boolean => name.startsWith('fraudline');
