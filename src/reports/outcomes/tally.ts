import type { Action } from '../../domain/decision.js';
import { FRAUD, LEGITIMATE } from '../../domain/label.js';

export interface Payments {
  count: number;
  amount: number;
}

/** One payment, its outcome, and what was done with it or would have been. */
export interface JudgedPayment {
  readonly amount: number;
  readonly score: number;
  readonly label: number;
  readonly isMature: boolean;
  /** What really happened, whatever `action` supposes. */
  readonly wasStopped: boolean;
  readonly action: Action;
  readonly stops: boolean;
  readonly alerted: boolean;
}

/** Each payment is in `payments`, and in one at most of those from `fraudCaught` on. */
const KINDS = [
  'payments',
  'reviewed',
  'stopped',
  'fraudCaught',
  'fraudMissed',
  'goodStopped',
  'goodReviewed',
  'stoppedUnlabelled',
  'releasedUnlabelled',
  'tooYoung',
] as const;

type Kind = (typeof KINDS)[number];

export interface OutcomeFigures extends Record<Kind, Payments> {
  readonly alerts: number;
  /** The amounts of `stoppedUnlabelled`, each weighted by its score. It is an estimate. */
  readonly expectedFraudStopped: number;
  /** These three are of mature payments with a known outcome. Null where there are none. */
  readonly precision: number | null;
  readonly recall: number | null;
  readonly moneyRecall: number | null;
}

function kindOf({ label, action, stops, wasStopped }: JudgedPayment): Kind | null {
  if (label === FRAUD) return action === 'allow' ? 'fraudMissed' : 'fraudCaught';
  if (label === LEGITIMATE)
    return stops ? 'goodStopped' : action === 'allow' ? null : 'goodReviewed';
  if (wasStopped) return stops ? 'stoppedUnlabelled' : 'releasedUnlabelled';
  return 'tooYoung';
}

export function ratio(part: number, whole: number): number | null {
  return whole === 0 ? null : part / whole;
}

/** Adds payments up by what became of them. */
export class OutcomeTally {
  private readonly all = blankKinds();
  private readonly mature = blankKinds();
  private alerts = 0;
  private expectedFraudStopped = 0;

  add(payment: JudgedPayment): void {
    const { amount, action, stops, isMature } = payment;
    const count = (total: Payments): void => {
      total.count++;
      total.amount += amount;
    };
    const kind = kindOf(payment);
    count(this.all.payments);
    if (action === 'review') count(this.all.reviewed);
    if (stops) count(this.all.stopped);
    if (kind) count(this.all[kind]);
    if (kind && isMature) count(this.mature[kind]);
    if (kind === 'stoppedUnlabelled') this.expectedFraudStopped += payment.score * amount;
    if (payment.alerted) this.alerts++;
  }

  get figures(): OutcomeFigures {
    const { fraudCaught: caught, fraudMissed: missed, goodStopped, goodReviewed } = this.mature;
    return {
      ...this.all,
      alerts: this.alerts,
      expectedFraudStopped: this.expectedFraudStopped,
      precision: ratio(caught.count, caught.count + goodStopped.count + goodReviewed.count),
      recall: ratio(caught.count, caught.count + missed.count),
      moneyRecall: ratio(caught.amount, caught.amount + missed.amount),
    };
  }
}

function blankKinds(): Record<Kind, Payments> {
  const entries = KINDS.map((kind) => [kind, { count: 0, amount: 0 }]);
  return Object.fromEntries(entries) as Record<Kind, Payments>;
}
