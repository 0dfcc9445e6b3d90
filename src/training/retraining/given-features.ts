import { isDeepStrictEqual } from 'node:util';
import { featureSettings, type FeatureSettings } from '../../features/plan.js';

/** Beside the settings rather than in them, since they are checked again at each layer. */
const givenNames = new WeakMap<object, string[]>();

/** Remembers which `features` settings were written, before defaults filled in the rest. */
export function noteGivenFeatures(input: object | undefined, checked: FeatureSettings): void {
  const written = Object.entries(input ?? {}).filter(([, value]) => value !== undefined);
  const isComplete = written.length === Object.keys(checked).length;
  const known = input && givenNames.get(input);
  if (known || !isComplete) givenNames.set(checked, known ?? written.map(([name]) => name));
}

/** Of a copy of checked settings, all that can be told is what differs from its default. */
export function givenFeatures(features: FeatureSettings): Partial<FeatureSettings> {
  const defaults: Record<string, unknown> = featureSettings.parse({});
  const isGiven = ([name, value]: [string, unknown]): boolean =>
    givenNames.get(features)?.includes(name) === true || !isDeepStrictEqual(value, defaults[name]);
  return Object.fromEntries(Object.entries(features).filter(isGiven));
}
