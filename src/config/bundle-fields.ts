import { FraudlineError } from '../domain/errors.js';
import type { FieldMapping } from '../domain/fields.js';

/**
 * The bundle decides which fields there are. The config may say where they are found, since a
 * topic's records are often laid out unlike the file that the bundle was trained on.
 */
export function fieldsForBundle(trained: FieldMapping, configured?: FieldMapping): FieldMapping {
  if (!configured) return trained;
  const sources = (group: 'entities' | 'numbers' | 'categories'): Record<string, string> =>
    Object.fromEntries(
      Object.keys(trained[group]).map((name) => [
        name,
        configured[group][name] ?? trained[group][name]!,
      ]),
    );
  const [trainedKey] = Object.keys(trained.entities);
  const [configuredKey] = Object.keys(configured.entities);
  if (trainedKey && configuredKey && trainedKey !== configuredKey) {
    throw new FraudlineError(
      'BAD_CONFIG',
      `The bundle is keyed by "${trainedKey}", but fields.entities starts with "${configuredKey}". ` +
        'Use the same first entity, or train a new bundle.',
    );
  }
  // A number that is still read from the bundle's source is still an age.
  const inherited = trained.ages?.filter((name) => !(name in configured.numbers)) ?? [];
  // A model knows its categories as they were spelled in training.
  const codes = Object.keys(trained.categories).filter((name) =>
    [trained, configured].some((fields) => fields.codes?.includes(name)),
  );
  return {
    ...configured,
    ...((trained.codes ?? configured.codes) && { codes }),
    ...(inherited.length > 0 && { ages: [...(configured.ages ?? []), ...inherited] }),
    entities: sources('entities'),
    numbers: sources('numbers'),
    categories: sources('categories'),
  };
}
