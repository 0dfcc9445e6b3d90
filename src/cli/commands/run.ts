import type { Command } from 'commander';
import { runWorker } from '../../app/run.js';
import { lowerOtherThreads } from '../../worker/thread-priority.js';
import { settingFlag, settingsOf, withConnectionFlags } from '../flags.js';
import {
  compileLessInBacklog,
  inlineMore,
  keepBatchesYoung,
  leaveRoomInHeap,
} from '../v8-flags.js';
import { shutdownSignal } from '../shutdown.js';
import { showProgress } from '../terminal.js';

export function defineRun(program: Command): void {
  withConnectionFlags(program.command('run'))
    .description('score transactions from Kafka, and serve metrics')
    .option('--bundle <dir>', 'the first model, while the model registry holds none')
    .option('--warm <file>', 'past transactions, to warm the state with on the first deployment')
    .addOption(settingFlag('--start <where>', 'start'))
    .addOption(settingFlag('--partitions <count>', 'partitions'))
    .addOption(settingFlag('--host <address>', 'server.host'))
    .addOption(settingFlag('--port <port>', 'server.port'))
    .action(async ({ bundle, warm }: { bundle?: string; warm?: string }, command: Command) => {
      const settings = settingsOf(command);
      leaveRoomInHeap(settings.worker.cacheMegabytes);
      keepBatchesYoung();
      inlineMore();
      lowerOtherThreads();
      await runWorker(
        { bundle, warm, settings, progress: showProgress, signal: shutdownSignal() },
        { onStart: (_, worker) => compileLessInBacklog(worker.events$) },
      );
    });
}
