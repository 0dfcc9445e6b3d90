import { Option, type Command } from 'commander';
import { train, type TrainOptions } from '../../app/train.js';
import { tuneMethod } from '../../training/tuning/settings.js';
import { positiveNumber, settingFlag } from '../flags.js';
import { notice, print, printJson, showProgress } from '../terminal.js';
import { printTraining } from '../text/training-summary.js';
import { trainingSettingsOf, withTrainingFlags } from '../training-flags.js';

export function defineTrain(program: Command): void {
  const command = program
    .command('train')
    .description('fit a bundle to a file')
    .argument('<file>', 'transactions, with or without labels')
    .requiredOption('--out <dir>', 'the folder to write the bundle to');
  withTrainingFlags(command)
    .addOption(
      new Option('--tune [method]', 'search for better model settings first').choices(
        tuneMethod.options,
      ),
    )
    .addOption(settingFlag('--trials <n>', 'tune.trials').implies({ tune: true }))
    .addOption(settingFlag('--budget <duration>', 'tune.budget').implies({ tune: true }))
    .option('--importance', 'rank the features by gain and by permutation')
    .option('--top-features <n>', 'train again on the most important features', positiveNumber)
    .option('--report <file>', 'write an HTML report with charts')
    .option('--json', 'print the summary as JSON')
    .action(async (file: string, flags: TrainOptions & { json?: true }) => {
      const settings = trainingSettingsOf(command);
      const summary = await train(file, { ...flags, settings, progress: showProgress, notice });
      if (flags.report) notice(`Wrote a report to ${flags.report}.`);
      if (flags.json) return printJson(summary);
      print(`Wrote a bundle to ${flags.out}.`);
      printTraining(summary);
    });
}
