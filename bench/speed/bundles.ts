import { writeBundle } from '../../src/adapters/files/bundle-folder.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { fingerprint } from '../../src/domain/fingerprint.js';
import { noProgress } from '../../src/domain/progress.js';
import { Random } from '../../src/domain/random.js';
import { EVEN_EDGES, featureSettings, planFeatures } from '../../src/features/plan.js';
import { sealBundle, type Bundle } from '../../src/models/bundle.js';
import type { Model } from '../../src/models/model.js';
import { createScorer } from '../../src/models/scorer.js';
import { fitModel } from '../../src/training/fit-model.js';
import { modelSettings } from '../../src/training/settings.js';
import { trainBundle } from '../../src/training/train.js';
import { buildTrainingSet } from '../../src/training/training-set-builder.js';
import { boost } from '../../src/training/trees/boost.js';
import { gbdtSettings } from '../../src/training/trees/settings.js';
import { cachedFolder } from '../../test/support/python.js';
import type { Bench } from './bench.js';
import { issuerDataset } from './issuer-payments.js';
import { firstOf, paymentsKey, type Payments } from './payments.js';

export const TRAINING_ROWS = 450_000;
const ALERT_RATE = 0.01;

export const HANDBOOK_FEATURES = featureSettings.parse({ set: 'handbook' });
export const TREES = gbdtSettings.parse({ trees: 200, leaves: 8 });

/** Training would stop early, so the trees are grown apart, to their full number. */
async function trainShared(payments: Payments): Promise<Bundle> {
  const dataset = firstOf(payments, TRAINING_ROWS);
  const { plan, set } = await buildTrainingSet(dataset, HANDBOOK_FEATURES, noProgress);
  const settings = modelSettings.parse({ kind: 'gbdt', gbdt: { trees: 10 } });
  const fitted = await fitModel(set, settings, noProgress, console.error);
  const { base, trees } = await boost(set, null, TREES, new Random(1), noProgress);
  const model: Model = {
    ...fitted,
    classifiers: [{ kind: 'trees', weight: 1, base, trees }],
    calibration: { kind: 'logistic', slope: 1, intercept: 0 },
  };
  const scores = createScorer(model).score(set.features).scores.toSorted();
  const score = scores[Math.floor(scores.length * (1 - ALERT_RATE))]!;
  const threshold = { goal: { kind: 'alertRate', rate: ALERT_RATE }, score } as const;
  return sealBundle({ plan, model: { ...model, threshold }, trainedThrough: dataset.lastTime });
}

function trainDefault(dataset: Dataset): Promise<Bundle> {
  const settings = { features: featureSettings.parse({}), model: modelSettings.parse({}) };
  return trainBundle(dataset, settings, noProgress, console.error);
}

const trainers = {
  shared: trainShared,
  default: (payments: Payments) => trainDefault(firstOf(payments, TRAINING_ROWS)),
  // As many days as the long run, so that the model has seen its windows as full as they get.
  issuer: () => trainDefault(issuerDataset(20)),
};

export type BundleName = keyof typeof trainers;

/** The default bundle is trained again when the defaults change. */
function defaultsKey(): string {
  const plan = planFeatures(fieldMapping.parse({}), featureSettings.parse({}), EVEN_EDGES);
  return fingerprint([plan, modelSettings.parse({})]).slice(0, 12);
}

/** The folder of the bundle that every system scores with, or of one with our defaults. */
export async function bundleFolder(name: BundleName, bench: Bench): Promise<string> {
  const key = `${await paymentsKey()}${name === 'shared' ? '' : `-${defaultsKey()}`}`;
  return cachedFolder(`bench-${name}-bundle-${key}`, async (folder) => {
    console.error(`Training the ${name} bundle (first run only)`);
    await writeBundle(folder, await trainers[name](await bench.payments()));
  });
}
