import { FRAUD, UNKNOWN } from '../../domain/label.js';
import { ratio } from './tally.js';

/** For 95% intervals. */
const Z = 1.96;

export interface Estimate {
  readonly value: number;
  readonly low: number;
  readonly high: number;
}

/** Null where there is nothing to measure. */
export interface ModelMeasures {
  readonly alertRate: Estimate | null;
  readonly precision: Estimate | null;
  readonly recall: Estimate | null;
  readonly moneyCaught: Estimate | null;
}

export interface ShadowFigures {
  readonly payments: number;
  /** The share of payments on which both alert, or neither does. */
  readonly agreement: Estimate | null;
  readonly alerts: {
    readonly both: number;
    readonly liveOnly: number;
    readonly shadowOnly: number;
  };
  /** Those with a known outcome, which precision, recall and money are measured on. */
  readonly mature: {
    readonly payments: number;
    readonly frauds: number;
    readonly fraudAmount: number;
  };
  /** Their outcome is never known, so the measures cannot show what a model would lose on them. */
  readonly stoppedUnlabelled: { readonly payments: number; readonly shadowAlerts: number };
  readonly live: ModelMeasures;
  readonly shadow: ModelMeasures;
  /** The shadow's less the live model's, paired by payment. */
  readonly difference: Omit<ModelMeasures, 'precision'>;
}

/** Wilson's score interval, which holds for small counts too. */
function share(part: number, whole: number): Estimate | null {
  const value = ratio(part, whole);
  if (value === null) return null;
  const centre = (part + Z ** 2 / 2) / (whole + Z ** 2);
  const margin = (Z * Math.sqrt(part * (1 - value) + Z ** 2 / 4)) / (whole + Z ** 2);
  return { value, low: Math.max(0, centre - margin), high: Math.min(1, centre + margin) };
}

/** A sum over independent payments, whose variance is the sum of their squares. */
function sum(total: number, squares: number, per: number): Estimate | null {
  if (per === 0) return null;
  const margin = Z * Math.sqrt(squares);
  return { value: total / per, low: (total - margin) / per, high: (total + margin) / per };
}

const [LIVE_ONLY, SHADOW_ONLY, BOTH] = [1, 2, 3];
const cells = (): number[] => [0, 0, 0, 0];
const totalOf = (counts: number[]): number => counts.reduce((a, b) => a + b);

interface ComparedPayment {
  readonly liveAlerts: boolean;
  readonly shadowAlerts: boolean;
  readonly amount: number;
  readonly label: number;
  readonly isMature: boolean;
  readonly wasStopped: boolean;
}

/** Counts payments by which of the two models alerts on them. */
export class ShadowTally {
  private readonly all = cells();
  private readonly mature = cells();
  private readonly frauds = cells();
  private readonly money = cells();
  private readonly squares = cells();
  private readonly unlabelled = cells();

  add({ liveAlerts, shadowAlerts, amount, label, isMature, wasStopped }: ComparedPayment): void {
    const cell = (liveAlerts ? LIVE_ONLY : 0) + (shadowAlerts ? SHADOW_ONLY : 0);
    this.all[cell]!++;
    if (label === UNKNOWN && wasStopped) this.unlabelled[cell]!++;
    if (label === UNKNOWN || !isMature) return;
    this.mature[cell]!++;
    if (label !== FRAUD) return;
    this.frauds[cell]!++;
    this.money[cell]! += amount;
    this.squares[cell]! += amount ** 2;
  }

  get figures(): ShadowFigures {
    const { all, mature, frauds, money, squares, unlabelled } = this;
    const [payments, fraudCount] = [totalOf(all), totalOf(frauds)];
    const hasFraud = Number(fraudCount > 0);
    const measures = (only: number): ModelMeasures => {
      const alerted = (counts: number[]): number => counts[only]! + counts[BOTH]!;
      const caught = sum(alerted(money), alerted(squares), hasFraud);
      return {
        alertRate: share(alerted(all), payments),
        precision: share(alerted(frauds), alerted(mature)),
        recall: share(alerted(frauds), fraudCount),
        moneyCaught: caught && { ...caught, low: Math.max(Math.min(0, caught.value), caught.low) },
      };
    };
    const gain = (totals: number[], spread: number[], per: number): Estimate | null =>
      sum(
        totals[SHADOW_ONLY]! - totals[LIVE_ONLY]!,
        spread[SHADOW_ONLY]! + spread[LIVE_ONLY]!,
        per,
      );
    return {
      payments,
      agreement: share(all[0]! + all[BOTH]!, payments),
      alerts: { both: all[BOTH]!, liveOnly: all[LIVE_ONLY]!, shadowOnly: all[SHADOW_ONLY]! },
      mature: { payments: totalOf(mature), frauds: fraudCount, fraudAmount: totalOf(money) },
      stoppedUnlabelled: {
        payments: totalOf(unlabelled),
        shadowAlerts: unlabelled[SHADOW_ONLY]! + unlabelled[BOTH]!,
      },
      live: measures(LIVE_ONLY),
      shadow: measures(SHADOW_ONLY),
      difference: {
        alertRate: gain(all, all, payments),
        recall: gain(frauds, frauds, fraudCount),
        moneyCaught: gain(money, squares, hasFraud),
      },
    };
  }
}
