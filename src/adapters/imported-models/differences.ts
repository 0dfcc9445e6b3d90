import type { Dataset } from '../../domain/dataset.js';
import { canonicalCategory } from '../../domain/text.js';
import { quoted } from '../files/bad-file.js';
import type { ForeignModel } from './foreign-model.js';
import type { Match } from './match-inputs.js';

/** What pandas reads as missing by default, and we read as a category. */
const MISSING_TO_PANDAS = new Set([
  'NA',
  'N/A',
  'n/a',
  'None',
  'nan',
  '<NA>',
  '#NA',
  '-nan',
  '-NaN',
]);

async function spellingsIn(
  dataset: Dataset,
  features: string[],
): Promise<Map<string, Set<string>>> {
  const found = new Map(features.map((feature) => [feature, new Set<string>()]));
  if (features.length === 0) return found;
  for await (const { transactions } of dataset.batches()) {
    for (const [feature, spellings] of found) {
      for (const value of transactions.categories[feature]!) {
        if (value !== null && MISSING_TO_PANDAS.has(value)) spellings.add(value);
      }
    }
  }
  return found;
}

/** Where our scores would differ from those that the library gives, and how to make them match. */
export async function differencesFrom(
  model: ForeignModel,
  matches: Match[],
  like: Dataset,
): Promise<string[]> {
  const texts = matches.filter(({ saw }) => saw === 'text');
  const spellings = await spellingsIn(
    like,
    texts.map(({ feature }) => feature),
  );
  const notes = texts.flatMap(({ name, feature, categories }) => {
    const known = categories?.map(String) ?? [];
    const unknown = [...spellings.get(feature)!].filter((value) => !known.includes(value));
    const lost = known.filter((value) => canonicalCategory(value) === null);
    return [
      ...unknown.map(
        (value) =>
          `${quoted(value)} in ${name} is a category here, and the model does not know it: pandas probably read it as missing. ` +
          "To match, leave such cells empty, or train on read_csv(..., keep_default_na=False, na_values=['']).",
      ),
      ...lost.map(
        (value) =>
          `The model has a category ${quoted(value)} in ${name}, which is a missing value here. To match, rename it and train again.`,
      ),
    ];
  });
  if (!model.stoppedEarly) return notes;
  const { kept, saved } = model.stoppedEarly;
  const early =
    `The model stopped early, so the first ${kept} of its ${saved} rounds are used, as XGBClassifier does. ` +
    `Booster.predict uses all: to match, pass it iteration_range=(0, ${kept}). ` +
    'To use all here, call set_attr(best_iteration=None) before saving.';
  return [early, ...notes];
}
