import { FRAUD, UNKNOWN } from '../../domain/label.js';

/** Rows in time order. A row with no card or no label takes no part. */
interface CardRows {
  readonly cards: ArrayLike<string | null>;
  readonly days: ArrayLike<number>;
  readonly labels: ArrayLike<number>;
}

type CardDay = Map<string, { score: number; fraud: boolean }>;

function groupByDay(scores: ArrayLike<number>, { cards, days, labels }: CardRows): CardDay[] {
  const byDay = new Map<number, CardDay>();
  for (let row = 0; row < scores.length; row++) {
    const card = cards[row]!;
    if (!card || labels[row] === UNKNOWN) continue;
    let day = byDay.get(days[row]!);
    if (!day) byDay.set(days[row]!, (day = new Map() as CardDay));
    const { score, fraud } = day.get(card) ?? { score: -Infinity, fraud: false };
    day.set(card, { score: Math.max(score, scores[row]!), fraud: fraud || labels[row] === FRAUD });
  }
  return [...byDay.values()];
}

/**
 * Each day, investigators check the `k` cards with the highest scores, and block those that had a
 * fraud. This is the mean share of checks that find one. Of cards that tie, the first seen leads.
 */
export function cardPrecision(scores: ArrayLike<number>, rows: CardRows, k: number): number {
  const days = groupByDay(scores, rows);
  const caught = new Set<string>();
  for (const day of days) {
    const open = [...day].filter(([card]) => !caught.has(card));
    const checked = open.sort(([, a], [, b]) => b.score - a.score).slice(0, k);
    for (const [card, { fraud }] of checked) if (fraud) caught.add(card);
  }
  return caught.size / (k * days.length);
}
