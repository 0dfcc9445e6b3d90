import type { Command } from 'commander';
import { readBundle } from '../../adapters/files/bundle-folder.js';
import { checkSettings } from '../../config/load-settings.js';
import { noProgress } from '../../domain/progress.js';
import { realServers } from '../connections.js';
import type { CommonOptions } from '../data-files.js';
import { settingFlag, settingsOf, withConnectionFlags } from '../flags.js';
import { leaveRoomInHeap } from '../heap.js';
import { serveWorker } from '../serve-worker.js';
import { shutdownSignal } from '../shutdown.js';
import { showProgress } from '../terminal.js';

export interface RunOptions extends CommonOptions {
  /** A folder that `train` wrote. It is the first model, while the registry holds none. */
  readonly bundle?: string | undefined;
  /** A file of past transactions, to warm the state with on the first deployment. */
  readonly warm?: string | undefined;
  /** Abort it to commit, checkpoint and stop. */
  readonly signal: AbortSignal;
}

/** Runs a worker until the signal. */
export async function run(options: RunOptions): Promise<void> {
  const { warm: warmWith = null, signal, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const bundle = options.bundle === undefined ? null : await readBundle(options.bundle);
  await serveWorker({ settings, backend: realServers, bundle, warmWith, progress, signal });
}

export function defineRun(program: Command): void {
  withConnectionFlags(program.command('run'))
    .description('score transactions from Kafka, and serve metrics')
    .option('--bundle <dir>', 'the first model, while the registry holds none')
    .option('--warm <file>', 'past transactions, to warm the state with on the first deployment')
    .addOption(settingFlag('--partitions <count>', 'partitions'))
    .addOption(settingFlag('--host <address>', 'server.host'))
    .addOption(settingFlag('--port <port>', 'server.port'))
    .action(async ({ bundle, warm }: { bundle?: string; warm?: string }, command: Command) => {
      const settings = settingsOf(command);
      leaveRoomInHeap();
      await run({ bundle, warm, settings, progress: showProgress, signal: shutdownSignal() });
    });
}
