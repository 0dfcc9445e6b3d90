import { DAY, HOUR } from '../domain/duration.js';
import type { Random } from '../domain/random.js';

export interface Merchant {
  readonly name: string;
  /** How its prices compare with other merchants'. */
  readonly priceLevel: number;
}

export interface Card {
  readonly name: string;
  readonly paymentsPerDay: number;
  readonly usualAmount: number;
  /** The standard deviation of the logarithm of its amounts. */
  readonly amountSpread: number;
  readonly usualHour: number;
  readonly hourSpread: number;
  readonly favourites: Merchant[];
}

export interface Payment {
  /** Milliseconds since the simulation's start. */
  readonly time: number;
  readonly card: Card;
  readonly merchant: Merchant;
  readonly amount: number;
  readonly fraud: boolean;
}

export interface Population {
  readonly cards: Card[];
  readonly merchants: Merchant[];
}

const NIGHT_OWL_SHARE = 0.03;

export function pick<Item>(random: Random, items: Item[]): Item {
  return items[random.below(items.length)]!;
}

export function logNormal(random: Random, median: number, spread: number): number {
  return median * Math.exp(spread * random.normal());
}

/** A time of day at which the card's holder might well pay. */
export function usualTime(random: Random, card: Card): number {
  const time = (card.usualHour + card.hourSpread * random.normal()) * HOUR;
  return ((time % DAY) + DAY) % DAY;
}

export function createPopulation(
  random: Random,
  cardCount: number,
  merchantCount: number,
): Population {
  const merchants = Array.from({ length: merchantCount }, (_, index) => ({
    name: `merchant-${index}`,
    priceLevel: logNormal(random, 1, 0.25),
  }));
  // The power makes the first merchants far busier than the last.
  const popular = (): Merchant => merchants[Math.floor(random.next() ** 1.5 * merchantCount)]!;
  const cards = Array.from({ length: cardCount }, (_, index) => ({
    name: `card-${index}`,
    paymentsPerDay: random.between(1.2, 3.6),
    usualAmount: logNormal(random, 28, 0.45),
    amountSpread: random.between(0.3, 0.6),
    usualHour: random.next() < NIGHT_OWL_SHARE ? random.between(21, 26) : random.between(11, 17.5),
    hourSpread: random.between(1.8, 3.2),
    favourites: Array.from({ length: 4 + random.below(6) }, popular),
  }));
  return { cards, merchants };
}
