import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { noProgress } from '../../../src/domain/progress.js';
import { Random } from '../../../src/domain/random.js';
import { buildTrainingSet } from '../../../src/training/training-set-builder.js';
import type * as Boosting from '../../../src/training/trees/boost.js';
import type { Bench } from '../bench.js';
import { HANDBOOK_FEATURES, TREES } from '../bundles.js';
import { firstOf } from '../payments.js';
import { inProject, pythonCommand } from '../peer-builds.js';
import { runToEnd } from '../processes.js';
import { inTurns, ratios, report } from '../report.js';

/** The two sample rows in different ways, so neither samples. */
const SETTINGS = { ...TREES, bins: 255, rowShare: 1, columnShare: 1 };

export async function training({ options, payments, folder }: Bench): Promise<void> {
  // The built code, which is what users run.
  const built = pathToFileURL(inProject('dist/training/trees/boost.js'));
  const { boost }: typeof Boosting = await import(built.href);
  const dataset = firstOf(await payments(), options.events);
  const { set } = await buildTrainingSet(dataset, HANDBOOK_FEATURES, noProgress);
  const directory = folder('training');
  await writeFile(join(directory, 'features'), set.features.values);
  await writeFile(join(directory, 'labels'), set.labels);

  const trainers = {
    async fraudline(): Promise<{ seconds: number; trees: number }> {
      const startedAt = performance.now();
      const { trees } = await boost(set, null, SETTINGS, new Random(1), noProgress);
      return { seconds: (performance.now() - startedAt) / 1000, trees: trees.length };
    },
    async lightgbm(): Promise<{ seconds: number; trees: number }> {
      const command = await pythonCommand(
        'train.py',
        'features',
        'labels',
        JSON.stringify(SETTINGS),
      );
      const { output } = await runToEnd(command, directory);
      return JSON.parse(output.trim().split('\n').at(-1)!);
    },
  };
  const results = await inTurns(['fraudline', 'lightgbm'], options.runs, (name) =>
    trainers[name](),
  );
  const [ours, theirs] = [...results.values()].map((runs) => runs.map(({ seconds }) => seconds));
  report('fraudline', ours!, 's');
  report('lightgbm', theirs!, 's');
  report('time, fraudline / lightgbm', ratios(ours!, theirs!), '×', { atMost: 2 });
}
