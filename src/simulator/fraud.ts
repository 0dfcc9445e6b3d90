import { HOUR, MINUTE, SECOND } from '../domain/duration.js';
import type { Random } from '../domain/random.js';
import { logNormal, pick, usualTime, type Payment, type Population } from './population.js';

/** One episode of fraud, timed from the midnight before it. */
type Attack = (random: Random, population: Population) => Omit<Payment, 'fraud'>[];

/** From `fewest` to `most` times, the first at `start`, with a `gap` after each. */
function series(
  random: Random,
  start: number,
  [fewest, most]: [number, number],
  gap: [number, number],
): number[] {
  const times = [start];
  const count = fewest + random.below(most - fewest + 1);
  while (times.length < count) times.push(times.at(-1)! + random.between(...gap));
  return times;
}

/** A thief goes from shop to shop before the card is blocked. */
const spree: Attack = (random, { cards, merchants }) => {
  const card = pick(random, cards);
  return series(random, random.between(8, 23) * HOUR, [4, 8], [2 * MINUTE, 20 * MINUTE]).map(
    (time) => ({
      time,
      card,
      merchant: pick(random, merchants),
      amount: logNormal(random, 170, 0.5),
    }),
  );
};

/** A script finds out whether a stolen number works. */
const cardTesting: Attack = (random, { cards, merchants }) => {
  const card = pick(random, cards);
  const merchant = pick(random, merchants);
  return series(random, random.between(0, 24) * HOUR, [4, 9], [5 * SECOND, 90 * SECOND]).map(
    (time) => ({ time, card, merchant, amount: random.between(0.2, 2.5) }),
  );
};

/** A cloned card is emptied in round sums while its holder sleeps. */
const cashOut: Attack = (random, { cards, merchants }) => {
  const card = pick(random, cards);
  const merchant = pick(random, merchants);
  return series(random, random.between(1, 4.5) * HOUR, [2, 4], [MINUTE, 15 * MINUTE]).map(
    (time) => ({ time, card, merchant, amount: 20 * (6 + random.below(20)) }),
  );
};

/** A hijacked terminal charges one stolen card after another. */
const compromisedMerchant: Attack = (random, { cards, merchants }) => {
  const merchant = pick(random, merchants);
  return series(random, random.between(0, 24) * HOUR, [6, 12], [MINUTE, 12 * MINUTE]).map(
    (time) => ({ time, card: pick(random, cards), merchant, amount: logNormal(random, 220, 0.35) }),
  );
};

/**
 * Refunds for goods that were never bought, unhurried and in the holder's usual hours. Until this
 * begins every refund is honest, so no earlier label warns of it.
 */
const falseRefunds: Attack = (random, { cards }) => {
  const card = pick(random, cards);
  return series(random, usualTime(random, card), [3, 5], [HOUR, 3 * HOUR]).map((time) => ({
    time,
    card,
    merchant: pick(random, card.favourites),
    amount: -logNormal(random, 110, 0.35),
  }));
};

/** Each is listed as often as it should be drawn. */
const usualAttacks = [spree, spree, cardTesting, cashOut, cashOut, compromisedMerchant];
const DRIFTED_SHARE = 0.9;

export function attack(
  random: Random,
  population: Population,
  midnight: number,
  hasDrifted: boolean,
): Payment[] {
  const isNew = hasDrifted && random.next() < DRIFTED_SHARE;
  const episode = (isNew ? falseRefunds : pick(random, usualAttacks))(random, population);
  return episode.map(({ time, card, merchant, amount }) => ({
    time: midnight + time,
    card,
    merchant,
    amount,
    fraud: true,
  }));
}
