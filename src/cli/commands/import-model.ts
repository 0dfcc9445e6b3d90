import { Command } from 'commander';
import { importModel, type ImportOptions, type ImportSummary } from '../../app/import-model.js';
import { count, notice, print, printJson, showProgress } from '../terminal.js';
import { printSummary } from '../text/bundle-summary.js';
import { trainingSettingsOf, withTrainingFlags } from '../training-flags.js';

/** Those that still mean something when the classifier is given. */
const TRAINING_FLAGS = ['features', 'label-delay', 'threshold', 'seed'];

function printImport(summary: ImportSummary, { out, like }: ImportOptions): void {
  const { library, trees, inputs, addedFields, evaluation } = summary;
  const size = `${count(trees)} ${library} trees on ${count(Object.keys(inputs).length)} inputs`;
  print(`Wrote a bundle to ${out}, with ${size}.`);
  const added = Object.values(addedFields).join(', ');
  if (added) print(`It also reads ${added}, so live transactions must carry that too.`);
  printSummary(summary);
  if (!evaluation.validation.detection) return;
  print(
    `\nIf the model was trained on ${like}, these figures flatter it and mislead the threshold.`,
  );
}

export function defineImport(models: Command): void {
  const command = models
    .command('import')
    .description('make a bundle of a LightGBM or XGBoost model')
    .argument('<model>', "LightGBM's text, Spark's folder of it, or XGBoost's JSON")
    .requiredOption('--like <file>', 'transactions, for the autoencoder and the threshold')
    .requiredOption('--out <dir>', 'the folder to write the bundle to')
    .option('--inputs <list>', "other names for the model's inputs, in order", (list) =>
      list.split(',').map((name) => name.trim()),
    );
  for (const option of withTrainingFlags(new Command()).options) {
    if (TRAINING_FLAGS.includes(option.name())) command.addOption(option);
  }
  command
    .option('--json', 'print the summary as JSON')
    .action(async (path: string, flags: ImportOptions & { json?: true }) => {
      const settings = trainingSettingsOf(command);
      const summary = await importModel(path, { ...flags, settings, progress: showProgress });
      for (const difference of summary.differences) notice(`warning: ${difference}`);
      if (flags.json) printJson(summary);
      else printImport(summary, flags);
    });
}
