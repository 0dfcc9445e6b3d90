import { resolve } from 'node:path';
import { stackDown, stackUp, type StackAddresses } from '../adapters/local/index.js';
import { noProgress, type Progress } from '../domain/progress.js';

export interface StackOptions {
  /** Where the servers keep their data. */
  readonly dir: string;
  readonly kafkaPort: number;
  readonly redisPort: number;
  readonly progress?: Progress;
}

/** Starts Kafka and Redis on this machine, in the background. */
export function startStack(options: StackOptions): Promise<StackAddresses> {
  const { dir, kafkaPort, redisPort, progress = noProgress } = options;
  return stackUp({ directory: resolve(dir), kafkaPort, redisPort, progress });
}

/** Stops them and keeps their data. Returns whether anything was running. */
export function stopStack({ dir }: Pick<StackOptions, 'dir'>): Promise<boolean> {
  return stackDown(resolve(dir));
}
