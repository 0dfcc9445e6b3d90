import { millis, MINUTE } from '../domain/duration.js';
import type { Drift } from '../models/drift.js';
import type { ControlState } from '../registry/model-registry.js';
import type { RetrainSettings } from '../training/retraining/settings.js';

export const COLD_START = 'cold start';

/** Before the first model nothing alerts, so a failure is tried again soon, and then less often. */
const FIRST_RETRY_MS = MINUTE;

/** Why an attempt is due, or null. It goes by the recorded attempts, so a restart resets nothing. */
export function triggerFor(
  { live, attempts }: Pick<ControlState, 'live' | 'attempts'>,
  drift: Drift | null,
  settings: RetrainSettings,
  now: number,
): string | null {
  const last = attempts.at(-1);
  if (live === null && (!last || last.outcome === 'skipped')) return COLD_START;
  const since = now - (last?.at ?? -Infinity);
  if (live === null && last?.outcome === 'failed') {
    const failures =
      attempts.length - 1 - attempts.findLastIndex(({ outcome }) => outcome !== 'failed');
    const first = Math.min(FIRST_RETRY_MS, millis(settings.checkEvery));
    if (since >= first * 2 ** (failures - 1)) return COLD_START;
  }
  if (since >= millis(settings.every)) return 'schedule';
  const { psi, cooldown } = settings.drift;
  if (psi === null || !drift?.coversADay || since < millis(cooldown)) return null;
  return Math.max(drift.score, ...drift.features) > psi ? 'drift' : null;
}
