import { z } from 'zod';
import { millis, positiveDuration, SECOND } from '../../domain/duration.js';
import { money } from '../../domain/quantities.js';
import { isShared } from '../entities.js';
import {
  numberColumns,
  requireKeyEntity,
  windowEnds,
  type Describe,
  type Feature,
  type FeatureContext,
  type Payment,
} from '../feature.js';
import type { FraudHistory } from '../state/fraud-history.js';
import { tileStart } from '../state/timeline-layout.js';
import { Totals } from '../state/totals.js';

/** A run is followed back through this many payments or tiles at most. */
const MAX_WALK = 200;
/** Of a longer run, only the latest frauds' cards are looked at. */
const MAX_CARDS = 10;

export const fraudRunDeclaration = z.strictObject({
  kind: z.literal('fraudRun'),
  entity: z.string(),
  span: positiveDuration,
  /** Adds the last fraud's amount. One that its size explains says little about the entity. */
  amount: z.boolean().optional(),
  /** Adds how many frauds the run's cards have had. A stolen card's say little about the entity. */
  cards: z.boolean().optional(),
});

/** An entity's latest outcomes: its last fraud, its last legitimate payment, and the frauds since. */
export function fraudRunFeature(
  { entity, span, amount, cards }: z.output<typeof fraudRunDeclaration>,
  context: FeatureContext,
): Feature {
  const { labelDelay, tile } = context;
  const shared = isShared(entity, context);
  const length = millis(span);
  const endOf = windowEnds(entity, context);
  const totals = new Totals(1);
  const names = ['sinceFraud', 'sinceLegitimate', 'fraudRun', 'sinceFraudRunBegan'];
  if (amount) names.push('lastFraudAmount');
  const card = cards ? requireKeyEntity('fraudRun', context) : undefined;
  if (card) names.push('runCardFrauds');
  const describeAmount: Describe = (value) => ({
    text: Number.isNaN(value)
      ? `this ${entity} has no known fraud of late`
      : `payments at the time of this ${entity}'s last known fraud averaged ${money(value)}`,
    topic: 'fraud',
  });
  return {
    columns: numberColumns(names.map((name) => `${entity}.${name}`)),
    reads: { entity, lookback: labelDelay + length, labels: true },
    writerFor(batch, state) {
      const payments = state.entities[entity]!;
      const histories = state.labels.historiesFor(entity, batch.entities[entity]!);
      const stopped = context.excludeStopped
        ? state.labels.stoppedFor(entity, batch.entities[entity]!)
        : null;
      // Each of a busy merchant's payments asks for the same few.
      const ofCard = new Map<string, FraudHistory>();
      const writeRun = ({ row, time }: Payment, out: Float32Array, at: number): void => {
        const frauds = histories(row);
        let through = endOf(time - labelDelay);
        const from = through - length;
        const lastFraud = frauds ? frauds.latestThrough(time, time) : -Infinity;
        let run = frauds?.count(through, time, time) ?? 0;
        let began = lastFraud;
        // Labels that came early have no mature payment for the walk below to find.
        for (let early = began; early > time - labelDelay;) {
          began = early;
          early = frauds!.latestThrough(early - 1, time);
        }

        for (let step = 0; step < MAX_WALK; step++) {
          const entry = payments.latestThrough(row, through);
          if (entry <= from) break;
          const fraudsInEntry = frauds?.count(entry - 1, through, time) ?? 0;
          run += fraudsInEntry;
          if (fraudsInEntry > 0) began = entry;
          const notLegitimate =
            fraudsInEntry + (stopped?.(row)?.count(entry - 1, through, time) ?? 0);
          if (notLegitimate > 0) payments.total(row, [totals], entry);
          if (notLegitimate === 0 || totals.count > notLegitimate) {
            out[at + 1] = (time - entry) / SECOND;
            break;
          }
          through = entry - 1;
        }

        if (lastFraud > from) out[at] = (time - lastFraud) / SECOND;
        out[at + 2] = run;
        if (run > 0) out[at + 3] = (time - began) / SECOND;
        if (amount && lastFraud > from && lastFraud <= endOf(time)) {
          // A label has no amount, so this is the mean of the tile that holds its payment.
          payments.total(row, [totals], shared ? tileStart(lastFraud, tile) : lastFraud);
          out[at + 4] = totals.mean;
        }
        if (card && run > 0) {
          let fewest = Infinity;
          for (const id of frauds!.idsOf(card, began, time, MAX_CARDS)) {
            if (!ofCard.has(id)) ofCard.set(id, state.labels.historyOf(card, id)!);
            fewest = Math.min(fewest, ofCard.get(id)!.count(from, time, time));
          }
          if (fewest < Infinity) out[at + names.length - 1] = fewest;
        }
      };
      return (payment, out, at) => {
        const { row, time } = payment;
        if (!payments.has(row)) return;
        const through = endOf(time - labelDelay);
        const from = through - length;
        // Most entities have had no fraud of late, and their last mature payment is legitimate.
        if (histories(row)?.count(from - 1, time, time) || stopped?.(row))
          return writeRun(payment, out, at);
        const entry = payments.latestThrough(row, through);
        if (entry > from) out[at + 1] = (time - entry) / SECOND;
        out[at + 2] = 0;
      };
    },
    describerOf: (column) => (names[column] === 'lastFraudAmount' ? describeAmount : undefined),
  };
}
