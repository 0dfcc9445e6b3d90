import { OutcomeTally, type JudgedPayment, type OutcomeFigures } from './tally.js';

export interface OutcomeGroup extends OutcomeFigures {
  /** Null for the payments that have no value, or matched no rule. */
  readonly group: string | null;
}

export interface Outcomes {
  readonly total: OutcomeFigures;
  /** Empty unless the report is grouped. */
  readonly groups: OutcomeGroup[];
}

/** Times are ISO 8601, and null where there is no payment. */
export interface OutcomeReport extends Outcomes {
  readonly firstPayment: string | null;
  readonly lastPayment: string | null;
  /** Later payments are younger than the label delay. */
  readonly matureThrough: string | null;
  /** Of the whole labels topic, whatever the period. */
  readonly unmatchedLabels: number;
  readonly by: string | null;
  /** Had every payment from this score on been blocked, and every other allowed. */
  readonly whatIf: (Outcomes & { readonly score: number }) | null;
}

export class GroupedTally {
  private readonly total = new OutcomeTally();
  private readonly groups = new Map<string | null, OutcomeTally>();

  add(payment: JudgedPayment, groups: readonly (string | null)[]): void {
    this.total.add(payment);
    for (const group of groups) {
      if (!this.groups.has(group)) this.groups.set(group, new OutcomeTally());
      this.groups.get(group)!.add(payment);
    }
  }

  /** Days come in their order, and other groups with the most fraud first. */
  outcomes(order: 'name' | 'fraud'): Outcomes {
    const fraudOf = ({ fraudCaught, fraudMissed }: OutcomeGroup): number =>
      order === 'fraud' ? fraudCaught.amount + fraudMissed.amount : 0;
    const groups = [...this.groups]
      .map(([group, tally]) => ({ group, ...tally.figures }))
      .sort((a, b) => fraudOf(b) - fraudOf(a) || ((a.group ?? '') < (b.group ?? '') ? -1 : 1));
    return { total: this.total.figures, groups };
  }
}
