import { DAY, MINUTE } from '../domain/duration.js';
import type { Random } from '../domain/random.js';
import {
  logNormal,
  pick,
  usualTime,
  type Card,
  type Merchant,
  type Payment,
} from './population.js';

/** The chance of each, per purchase. They are what makes honest spending look like fraud. */
const chances = { newMerchant: 0.15, large: 0.008, tiny: 0.01, nextDoor: 0.05, refund: 0.008 };

function poisson(random: Random, mean: number): number {
  const limit = Math.exp(-mean);
  let count = 0;
  for (let product = random.next(); product > limit; product *= random.next()) count++;
  return count;
}

function price(random: Random, card: Card, merchant: Merchant): number {
  const draw = random.next();
  if (draw < chances.tiny) return random.between(0.9, 5);
  const usual = logNormal(random, card.usualAmount * merchant.priceLevel, card.amountSpread);
  return draw > 1 - chances.large ? usual * random.between(3, 9) : usual;
}

/** A holder's purchases on the day that starts at `midnight`, and their refunds on later days. */
export function spend(
  random: Random,
  card: Card,
  merchants: Merchant[],
  midnight: number,
): Payment[] {
  const payments: Payment[] = [];
  let time: number | undefined;
  for (let left = poisson(random, card.paymentsPerDay); left > 0; left--) {
    time =
      time !== undefined && random.next() < chances.nextDoor
        ? time + random.between(2, 30) * MINUTE
        : midnight + usualTime(random, card);
    const isNew = random.next() < chances.newMerchant;
    const merchant = pick(random, isNew ? merchants : card.favourites);
    const amount = price(random, card, merchant);
    payments.push({ time, card, merchant, amount, fraud: false });
    if (random.next() < chances.refund) {
      const later = midnight + (1 + random.below(5)) * DAY + usualTime(random, card);
      payments.push({ time: later, card, merchant, amount: -amount, fraud: false });
    }
  }
  return payments;
}
