import { availableParallelism } from 'node:os';
import { Argument, Command, Option } from 'commander';
import { positiveNumber } from '../../src/cli/flags.js';
import { contenders, type ContenderName } from './contenders.js';

export interface Options {
  readonly contenders: ContenderName[];
  readonly runs: number;
  readonly events: number;
  readonly warmUp: number;
  readonly rate: number;
  readonly seconds: number;
  readonly cards: number;
  readonly cache: number;
  readonly rows?: number;
  readonly threads: number;
  readonly cpuProf?: string;
}

export function parseOptions(sections: string[]): { chosen: string[]; options: Options } {
  const names = Object.keys(contenders);
  const threads = Math.min(4, availableParallelism());
  const command = new Command('npm run bench --')
    .addArgument(new Argument('[sections...]', 'what to run').choices(sections).default(sections))
    .addOption(new Option('--contenders <names...>', 'who runs').choices(names).default(names))
    .option('--runs <count>', 'runs of each measure but scale', positiveNumber, 3)
    .option('--events <count>', 'timed events, and rows to train on', positiveNumber, 1_000_000)
    .option('--warm-up <count>', 'events before the timing starts', positiveNumber, 300_000)
    .option('--rate <count>', 'latency: events a second', positiveNumber, 5000)
    .option('--seconds <count>', 'latency and idle: how long a run is timed', positiveNumber, 20)
    .option('--cards <count>', 'scale: cards of the crowded run', positiveNumber, 1_000_000)
    .option('--cache <megabytes>', 'scale: worker.cacheMegabytes', positiveNumber, 128)
    .option('--rows <count>', 'score: rows of the file (default: all)', positiveNumber)
    .option('--threads <count>', "Kafka Streams' threads", positiveNumber, threads)
    .option('--cpu-prof <folder>', 'write a CPU profile of each of our processes there')
    .parse();
  return { chosen: command.processedArgs[0], options: command.opts<Options>() };
}
