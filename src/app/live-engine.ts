import type { Settings } from '../config/settings.js';
import { Engine, untrained } from '../engine/engine.js';
import type { Lists } from '../policy/lists/lists.js';
import type { ControlState } from '../registry/model-registry.js';
import { liveRules } from '../registry/rule-versions.js';

/** The live model and rules, as a worker that started now would run them. */
export async function liveEngine(
  control: ControlState,
  settings: Settings,
  lists?: Lists,
): Promise<Engine> {
  const bundle = control.live === null ? untrained(settings) : await control.bundle(control.live);
  return new Engine(bundle, {
    rules: liveRules(control.ruleSets),
    lists,
    configured: settings.fields,
    scoreQuantiles: control.scoreQuantiles.get(bundle.id),
    onBrokenRule: () => undefined,
  });
}
