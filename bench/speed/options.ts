import { availableParallelism } from 'node:os';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';

const SYSTEM_NAMES = [
  'fraudline',
  'fraudline-defaults',
  'fraudline-issuer',
  'fraudline-rules',
  'fraudline-bundle',
  'fraudline-baseline',
  'streams-global',
  'streams-memory',
  'streams-rocksdb',
  'python',
] as const;

export type SystemName = (typeof SYSTEM_NAMES)[number];

export interface Options {
  /** Replaces each section's own choice. */
  readonly systems?: SystemName[];
  readonly runs: number;
  readonly events: number;
  readonly warmUp: number;
  readonly partitions: number;
  readonly rate: number;
  readonly seconds: number;
  readonly rows?: number;
  readonly threads: number;
  readonly commitInterval: number;
  readonly bundle?: string;
  readonly baseline?: string;
  readonly brokers?: string;
  readonly redis?: string;
  readonly cpuProf?: string;
}

function positiveNumber(text: string) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be above 0.');
  return Number(text);
}

export function parseOptions(sections: string[]): { chosen: string[]; options: Options } {
  const threads = Math.min(4, availableParallelism());
  const systems = new Option('--systems <names...>', 'who runs (default: as each section says)');
  const command = new Command('npm run bench --')
    .addArgument(new Argument('[sections...]', 'what to run').choices(sections).default(sections))
    .addOption(systems.choices(SYSTEM_NAMES))
    .option('--runs <count>', 'runs of each measure', positiveNumber, 3)
    .option('--events <count>', 'timed events, and rows to train on', positiveNumber, 1_000_000)
    .option('--warm-up <count>', 'events before the timing starts', positiveNumber, 300_000)
    .option('--partitions <count>', "partitions of the issuer's workload", positiveNumber, 48)
    .option('--rate <count>', 'latency and join: events a second', positiveNumber, 5000)
    .option('--seconds <count>', 'latency, freshness, idle: length of a run', positiveNumber, 12)
    .option('--rows <count>', 'score: rows of the file (default: all)', positiveNumber)
    .option('--threads <count>', "Kafka Streams' threads", positiveNumber, threads)
    .option('--commit-interval <ms>', "Kafka Streams' commit.interval.ms", positiveNumber, 100)
    .option('--bundle <folder>', 'a bundle for the same payments, which runs as fraudline-bundle')
    .option(
      '--baseline <folder>',
      'a built checkout, which runs as fraudline-baseline, with --bundle',
    )
    .option('--brokers <list>', 'use this Kafka, and leave the input topics there for next time')
    .option('--redis <url>', 'use this Redis')
    .option('--cpu-prof <folder>', 'write a CPU profile of each of our processes there')
    .parse();
  const options = command.opts<Options>();
  if (!options.brokers !== !options.redis) command.error('Give both --brokers and --redis.');
  for (const flag of ['bundle', 'baseline'] as const) {
    if (options.systems?.includes(`fraudline-${flag}`) && !options[flag]) {
      command.error(`fraudline-${flag} needs --${flag}.`);
    }
  }
  return { chosen: command.processedArgs[0], options };
}
