import { z } from 'zod';
import { ACTIONS, type Action } from './decision.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from './label.js';

export const STOPPED_BY: Exclude<Action, 'allow'>[] = ['block'];

/** The `outcomes` section of the config. */
export const outcomeSettings = z.strictObject({
  stoppedBy: z
    .array(z.enum(ACTIONS).exclude(['allow']))
    .default(STOPPED_BY)
    .describe('The actions that stop a payment. Without a label, it never counts as legitimate.'),
});

export type OutcomeSettings = z.output<typeof outcomeSettings>;

/** A row that only warmed the state was never put to us, whatever its action. */
export function wasStopped(action: Action, isWarm: boolean, stoppedBy: readonly Action[]): boolean {
  return !isWarm && stoppedBy.includes(action);
}

/**
 * The one rule for what became of a payment: `FRAUD`, `LEGITIMATE` or `UNKNOWN`. `fraud` is its
 * latest label, if it has one. A payment is mature once it is a label delay old. One that was
 * stopped can get no chargeback, so silence says nothing of it.
 */
export function outcomeOf(
  fraud: boolean | undefined,
  isStopped: boolean,
  isMature: boolean,
): number {
  if (fraud !== undefined) return fraud ? FRAUD : LEGITIMATE;
  return isMature && !isStopped ? LEGITIMATE : UNKNOWN;
}

/** 1 for each row of history that was stopped. */
export function stoppedRows(
  { actions, warm }: { readonly actions: Action[]; readonly warm: Uint8Array },
  stoppedBy: readonly Action[],
): Uint8Array {
  return warm.map((isWarm, row) => Number(wasStopped(actions[row]!, isWarm === 1, stoppedBy)));
}
