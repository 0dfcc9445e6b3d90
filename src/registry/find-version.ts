import { FraudlineError } from '../domain/errors.js';
import type { ModelVersion } from '../ports/control-entries.js';
import type { ControlState } from './registry-reader.js';

/** A mistyped version number must not pick a model by the start of its id. */
const MIN_PREFIX = 4;

function candidates(state: ControlState, name: string): ModelVersion[] {
  const { versions } = state;
  if (name === 'live' || name === 'shadow') {
    return versions.filter(({ model }) => model === state[name]);
  }
  const numbered = versions.filter(({ number }) => String(number) === name);
  if (numbered.length > 0 || name.length < MIN_PREFIX) return numbered;
  return versions.filter(({ model }) => model.startsWith(name));
}

/** `name` is a version number, the start of an id, `live` or `shadow`. */
export function findVersion(state: ControlState, name: string): ModelVersion {
  const found = candidates(state, name);
  if (found.length === 1) return found[0]!;
  const numbers = found.map(({ number }) => number).join(', ');
  throw new FraudlineError(
    'BAD_USAGE',
    found.length > 1
      ? `"${name}" starts the ids of versions ${numbers}. Give a number, or more of the id.`
      : `There is no model "${name}". Give a version number, ${MIN_PREFIX} or more ` +
          'characters of an id, live or shadow, as `fraudline models list` shows them.',
  );
}
