import type { ModelComparison } from '../../app/compare-models.js';
import type { Estimate, ModelMeasures } from '../../reports/outcomes/shadow-comparison.js';
import { percent } from '../../reports/page/format.js';
import { count, print, printTable } from '../terminal.js';

function withInterval(estimate: Estimate | null, format: (value: number) => string): string {
  if (!estimate) return '-';
  return `${format(estimate.value)} (${format(estimate.low)} to ${format(estimate.high)})`;
}

export function printComparison(comparison: ModelComparison): void {
  const { shadowModel, liveModels, payments, agreement, alerts, mature } = comparison;
  const { live, shadow, difference, stoppedUnlabelled: stopped } = comparison;
  const row = (
    name: string,
    key: keyof ModelMeasures,
    format: typeof count,
  ): Record<string, string> => ({
    '95% intervals': name,
    live: withInterval(live[key], format),
    shadow: withInterval(shadow[key], format),
    'shadow less live': key === 'precision' ? '' : withInterval(difference[key], format),
  });

  print(`Shadow ${shadowModel} against ${liveModels.join(', ')}, on ${count(payments)} payments.`);
  print(
    `They agree on ${withInterval(agreement, percent)}. Both alert on ${count(alerts.both)}, ` +
      `only the live model on ${count(alerts.liveOnly)}, and only the shadow on ${count(alerts.shadowOnly)}.`,
  );
  printTable([
    row('Alert rate', 'alertRate', percent),
    row('Precision', 'precision', percent),
    row('Recall', 'recall', percent),
    row('Money caught', 'moneyCaught', count),
  ]);
  print(
    mature.payments === 0
      ? 'No payment is mature yet, so there is no precision, recall or money to compare.'
      : `The last three are of ${count(mature.payments)} mature payments, with ${count(mature.frauds)} frauds worth ${count(mature.fraudAmount)}.`,
  );
  if (stopped.payments === 0) return;
  print(
    `They leave out ${count(stopped.payments)} stopped payments with no label. The shadow alerts on ${count(stopped.shadowAlerts)} of those.`,
  );
}
