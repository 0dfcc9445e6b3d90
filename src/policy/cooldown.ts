import { ALLOW, BLOCK } from '../domain/decision.js';
import type { EntityState } from '../features/state/batch-state.js';

type KeyStates = (EntityState | null)[] | undefined;

/**
 * 1 for each row that raises an alert. A review is held back within `cooldown` of its card's last
 * alert, in event time. A block never is, as someone has to act on it.
 */
export function raiseAlerts(
  actions: Uint8Array,
  times: Float64Array,
  cards: KeyStates,
  cooldown: number,
): Uint8Array {
  const alerts = new Uint8Array(actions.length);
  for (let row = 0; row < actions.length; row++) {
    if (actions[row] === ALLOW) continue;
    const sinceAlert = Math.abs(times[row]! - (cards?.[row]?.own.alertedAt ?? -Infinity));
    if (sinceAlert < cooldown && actions[row] !== BLOCK) continue;
    alerts[row] = 1;
    noteAlert(cards, row, times[row]!);
  }
  return alerts;
}

/** Changes the cards as `raiseAlerts` did. */
export function replayAlerts(alerts: Uint8Array, times: Float64Array, cards: KeyStates): void {
  alerts.forEach((alerted, row) => {
    if (alerted) noteAlert(cards, row, times[row]!);
  });
}

function noteAlert(cards: KeyStates, row: number, time: number): void {
  const timeline = cards?.[row]?.own;
  if (timeline && time > timeline.alertedAt) timeline.alertedAt = time;
}
