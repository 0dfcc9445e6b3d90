import { printable } from '../../domain/masking.js';
import { money, plain } from '../../domain/quantities.js';
import type { PaymentDetails } from '../../server/decisions/payment-lookup.js';
import { print, printFacts, printTable } from '../terminal.js';
import { utcTime } from './utc-time.js';

function printableValues(facts: Record<string, string | null>): Record<string, string> {
  const given = Object.entries(facts).filter(([, value]) => value !== null);
  return Object.fromEntries(given.map(([name, value]) => [name, printable(value!)]));
}

function printDecision(details: PaymentDetails): void {
  const { action, alerted, score, anomaly, model, shadow, rules, shadowRules, label } = details;
  const hasModel = model !== 'none';
  printFacts({
    action: action === 'allow' || alerted ? action : `${action}, with no alert (cooldown)`,
    score: hasModel ? plain(score) : 'none',
    ...printableValues({
      anomaly: hasModel && !Number.isNaN(anomaly) ? plain(anomaly) : null,
      model,
      'shadow model': shadow && `${shadow.model}, with a score of ${plain(shadow.score)}`,
      rules: rules.join(', ') || 'none held',
      'shadow rules': shadowRules.join(', ') || null,
      tags: details.tags?.join(', ') ?? null,
      'rules version': details.ruleSet?.toString() ?? null,
      decided: utcTime(details.decidedAt),
      label: label
        ? `${label.fraud ? 'fraud' : 'legitimate'}, since ${utcTime(label.labelledAt)}`
        : 'none yet',
    }),
  });
}

export function printPayment(details: PaymentDetails): void {
  const { id, time, amount, ...others } = details.payment;
  const fields = Object.entries(others).map(
    ([name, value]) => [name, String(value ?? 'missing')] as const,
  );
  print(`Payment ${printable(id)}`);
  printFacts({
    time: utcTime(time),
    amount: money(amount),
    ...printableValues(Object.fromEntries(fields)),
  });
  print('\nDecision');
  printDecision(details);

  const isPlainAllow = details.action === 'allow' && details.rules.length === 0;
  print(
    isPlainAllow ? '\nReasons (what raised the score, though not enough to alert)' : '\nReasons',
  );
  for (const { text } of details.reasons) print(`  - ${printable(text)}`);

  if (details.cardPayments.length === 0) return;
  print(`\nThis ${details.keyEntity!}'s payments around it`);
  printTable(
    details.cardPayments.map((each) => ({
      '  time': `${each.id === id ? '>' : ' '} ${utcTime(each.time)}`,
      amount: money(each.amount),
      ...printableValues({ merchant: each.merchant }),
      score: each.score.toFixed(3),
      action: each.action,
      id: printable(each.id),
    })),
  );
  if (!details.cardPaymentsComplete) print('  Only the nearest part of history was searched.');
}
