import type { Command } from 'commander';
import { makeBundleFolder, writeBundle } from '../../adapters/files/bundle-folder.js';
import { checkSettings } from '../../config/load-settings.js';
import { noProgress } from '../../domain/progress.js';
import { trainBundle } from '../../training/train.js';
import { printSummary, summarise, type BundleSummary } from '../bundle-summary.js';
import { openFile, type CommonOptions } from '../data-files.js';
import { settingFlag, settingsOf } from '../flags.js';
import { notice, print, printJson, showProgress } from '../terminal.js';

export interface TrainOptions extends CommonOptions {
  /** The folder to write the bundle to. */
  readonly out: string;
  /** Hears what is worth knowing on the way, such as which backend trains. */
  readonly notice?: (line: string) => void;
}

/** Fits a bundle to a file. The same file, settings and seed give the same bundle. */
export async function train(file: string, options: TrainOptions): Promise<BundleSummary> {
  const { out, progress = noProgress, notice = () => undefined } = options;
  const settings = checkSettings(options.settings);
  const dataset = await openFile(file, settings, progress);
  await makeBundleFolder(out);
  const bundle = await trainBundle(dataset, settings, progress, notice);
  await writeBundle(out, bundle);
  return summarise(bundle);
}

export function defineTrain(program: Command): void {
  program
    .command('train')
    .description('fit a bundle to a file')
    .argument('<file>', 'transactions, with or without labels')
    .requiredOption('--out <dir>', 'the folder to write the bundle to')
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .addOption(settingFlag('--features <set>', 'features.set'))
    .addOption(settingFlag('--label-delay <duration>', 'features.labelDelay'))
    .addOption(settingFlag('--seed <number>', 'model.seed'))
    .option('--json', 'print the summary as JSON')
    .action(async (file: string, { out, json }: { out: string; json?: true }, command: Command) => {
      const settings = settingsOf(command);
      const summary = await train(file, { out, settings, progress: showProgress, notice });
      if (json) return printJson(summary);
      print(`Wrote a bundle to ${out}.`);
      printSummary(summary);
    });
}
