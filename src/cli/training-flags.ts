import type { Command } from 'commander';
import { settingFlag } from './flags.js';

/** What `train` and `backtest` both take. */
export function withTrainingFlags(command: Command): Command {
  return command
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .addOption(settingFlag('--features <set>', 'features.set'))
    .addOption(settingFlag('--label-delay <duration>', 'features.labelDelay'))
    .addOption(settingFlag('--seed <number>', 'model.seed'));
}
