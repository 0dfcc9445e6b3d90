import { makeBundleFolder, writeBundle } from '../adapters/files/bundle-folder.js';
import { openSource } from '../adapters/files/open-source.js';
import { recogniseLayout } from '../adapters/files/recognise-layout.js';
import { adoptTrees } from '../adapters/imported-models/adopt-trees.js';
import { differencesFrom } from '../adapters/imported-models/differences.js';
import type { ForeignInput } from '../adapters/imported-models/foreign-model.js';
import { matchInputs } from '../adapters/imported-models/match-inputs.js';
import { readForeignModel } from '../adapters/imported-models/read-model.js';
import { checkSettings } from '../config/load-settings.js';
import { FraudlineError } from '../domain/errors.js';
import { noProgress } from '../domain/progress.js';
import { sealBundle } from '../models/bundle.js';
import { fitModel } from '../training/fit-model.js';
import { buildTrainingSet } from '../training/training-set-builder.js';
import { summarise, type BundleSummary } from './bundle-summary.js';
import { openFile, type CommonOptions } from './data-files.js';

export interface ImportOptions extends CommonOptions {
  /** Transactions like those to come. They give the autoencoder, the threshold and what is usual. */
  readonly like: string;
  /** The folder to write the bundle to. */
  readonly out: string;
  /** A name for each of the model's inputs, in order, in place of its own. */
  readonly inputs?: string[];
}

export interface ImportSummary extends BundleSummary {
  readonly library: string;
  readonly trees: number;
  /** The feature that stands in for each of the model's inputs. */
  readonly inputs: Record<string, string>;
  /** The columns that the mapping lacked, as `name: source`. Live records need them too. */
  readonly addedFields: Record<string, string>;
  /** Where scores would differ from the library's, and how to make them match. */
  readonly differences: string[];
}

function renamed(inputs: ForeignInput[], names: string[] | undefined): ForeignInput[] {
  if (!names) return inputs;
  if (names.length === inputs.length) {
    return inputs.map((input, at) => ({ ...input, name: names[at]! }));
  }
  const message = `The model has ${inputs.length} inputs, and --inputs names ${names.length}. Name each, in order.`;
  throw new FraudlineError('BAD_USAGE', message);
}

/** Makes a bundle whose score is the probability that a LightGBM or XGBoost model gives. */
export async function importModel(path: string, options: ImportOptions): Promise<ImportSummary> {
  const { like, out, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const foreign = await readForeignModel(path);
  const table = await openSource(like, settings.fields);
  const mapped = settings.fields ?? (await recogniseLayout(table));
  const inputs = renamed(foreign.inputs, options.inputs);
  const { fields, matches } = matchInputs(inputs, table, mapped, settings.features);

  const dataset = await openFile(like, { ...settings, fields }, progress);
  await makeBundleFolder(out);
  const { plan, set } = await buildTrainingSet(dataset, settings.features, progress);
  const adopted = adoptTrees(foreign, matches, set.columns);
  const rest = { ...settings.model, kind: 'autoencoder' as const, deepLayer: null, refit: false };
  const model = await fitModel(set, rest, progress, () => undefined, adopted);
  const bundle = sealBundle({
    plan,
    model,
    trainedThrough: dataset.bulkLastTime ?? dataset.lastTime,
  });
  await writeBundle(out, bundle);

  const known = { ...mapped.numbers, ...mapped.categories };
  const all = Object.entries({ ...fields.numbers, ...fields.categories });
  return {
    ...summarise(bundle),
    library: foreign.library,
    trees: foreign.trees.length,
    inputs: Object.fromEntries(matches.map(({ name, feature }) => [name, feature])),
    differences: await differencesFrom(foreign, matches, dataset),
    addedFields: Object.fromEntries(all.filter(([name]) => !(name in known))),
  };
}
