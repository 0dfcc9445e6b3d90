import type { Alert } from '../../domain/decision.js';
import { maskCard, printable } from '../../domain/masking.js';

/** That a payment is unusual says little without how. */
function firstReason({ reasons: [first, second] }: Alert): string {
  if (first?.feature === 'anomaly' && second) return `(unusual: ${second.text})`;
  return first ? `(${first.text})` : '';
}

/** An alert on one line, for people. */
export function alertLine(alert: Alert, unmask = false): string {
  const { time, action, score, anomaly, amount, card, merchant, transactionId } = alert;
  const parts = [
    new Date(time).toISOString().slice(0, 19).replace('T', ' '),
    action,
    `score ${score.toFixed(3)}`,
    `anomaly ${anomaly.toFixed(2).padStart(5)}`,
    `amount ${amount.toFixed(2).padStart(8)}`,
    card === null ? '' : `card ${unmask ? card : maskCard(card)}`,
    merchant === null ? '' : `merchant ${merchant}`,
    `id ${transactionId}`,
    alert.rules.length > 0 ? `rules ${alert.rules.join()}` : '',
    firstReason(alert),
  ];
  return printable(parts.filter(Boolean).join('  '));
}
