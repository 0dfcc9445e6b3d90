import { ALLOW, BLOCK } from '../domain/decision.js';
import type { TimelineColumn } from '../features/state/entity-column.js';
import { alertedAt, noteAlert } from '../features/state/timeline-writing.js';

/**
 * 1 for each row that raises an alert. A review is held back within `cooldown` of its card's last
 * alert, in event time. A block never is, as someone has to act on it.
 */
export function raiseAlerts(
  actions: Uint8Array,
  times: Float64Array,
  cards: TimelineColumn | undefined,
  cooldown: number,
): Uint8Array {
  const alerts = new Uint8Array(actions.length);
  for (let row = 0; row < actions.length; row++) {
    if (actions[row] === ALLOW) continue;
    const card = cards?.timelines[row];
    if (card) {
      const sinceAlert = Math.abs(times[row]! - alertedAt(cards.arena, card));
      if (sinceAlert < cooldown && actions[row] !== BLOCK) continue;
      noteAlert(cards.arena, card, times[row]!);
    }
    alerts[row] = 1;
  }
  return alerts;
}

/** Changes the cards as `raiseAlerts` did. */
export function replayAlerts(
  alerts: Uint8Array,
  times: Float64Array,
  cards: TimelineColumn | undefined,
): void {
  cards?.timelines.forEach((card, row) => {
    if (card && alerts[row]) noteAlert(cards.arena, card, times[row]!);
  });
}
