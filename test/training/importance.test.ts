import { expect, it } from 'vitest';
import { checkSettings } from '../../src/config/load-settings.js';
import { UNKNOWN } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { rankFeatures } from '../../src/training/importance.js';
import { trainAndRefine } from '../../src/training/train.js';
import { smallDataset } from '../support/samples.js';
import { syntheticSet } from './synthetic-set.js';

const settingsFor = (kind: 'gbdt' | 'logistic') =>
  checkSettings({ model: { kind, gbdt: { trees: 60 }, network: { pretrainEpochs: 1 } } });

it.each(['gbdt', 'logistic'] as const)('ranks signal above noise for %s', async (kind) => {
  const ranking = await rankFeatures(syntheticSet(), settingsFor(kind).model, noProgress);
  expect(ranking.slice(0, 2).map(({ feature }) => feature)).toEqual(['echo', 'level']);
  expect(ranking[0].permutation).toBeGreaterThan(0.5);
  for (const noise of ranking.slice(2)) expect(Math.abs(noise.permutation)).toBeLessThan(0.05);
  expect(ranking[0].gain === null).toBe(kind === 'logistic');
});

it('says that ranking needs labels', async () => {
  const set = syntheticSet();
  set.labels.fill(UNKNOWN);
  const ranking = rankFeatures(set, settingsFor('gbdt').model, noProgress);
  await expect(ranking).rejects.toThrow(/needs rows labelled fraud and legitimate/);
});

it('gives for the top features the bundle that naming them in the settings gives', async () => {
  const train = (settings, refinements) =>
    trainAndRefine(smallDataset(), settings, refinements, noProgress, () => {});
  const { bundle, settings, importance } = await train(settingsFor('gbdt'), { topFeatures: 4 });
  expect(bundle.plan.only).toEqual(importance!.slice(0, 4).map(({ feature }) => feature));
  const again = (await train(settings, {})).bundle;
  expect([again.plan, again.model]).toEqual([bundle.plan, bundle.model]);
});
