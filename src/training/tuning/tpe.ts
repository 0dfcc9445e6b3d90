import type { Random } from '../../domain/random.js';
import { positionOfChoice, type Dimension, type Point } from './space.js';

const GOOD_SHARE = 0.25;
const CANDIDATES = 24;
/** The chance that a choice near an observation is drawn afresh. */
const CHOICE_NOISE = 0.3;

export interface Observation {
  readonly point: Point;
  /** Higher is better. */
  readonly value: number;
}

/** A density over the space: an even part, and a kernel around each of some points. */
class Parzen {
  private readonly width: number;

  constructor(
    private readonly dimensions: Dimension[],
    private readonly centres: Point[],
  ) {
    this.width = 0.2 * Math.max(1, centres.length) ** (-1 / (dimensions.length + 4));
  }

  draw(random: Random): Point {
    const centre = this.centres[random.below(this.centres.length + 1)];
    return this.dimensions.map(({ choices }, at) => {
      if (choices !== null) {
        const stays = centre && random.next() >= CHOICE_NOISE;
        return stays ? centre[at]! : positionOfChoice(random.below(choices), choices);
      }
      if (!centre) return random.next();
      // Reflects at both ends.
      const position = Math.abs(centre[at]! + this.width * random.normal()) % 2;
      return position > 1 ? 2 - position : position;
    });
  }

  densityAt(point: Point): number {
    const near = (centre: Point): number =>
      point.reduce((product, position, at) => product * this.kernel(at, position, centre[at]!), 1);
    return this.centres.reduce((sum, centre) => sum + near(centre), 1) / (this.centres.length + 1);
  }

  private kernel(at: number, position: number, centre: number): number {
    const { choices } = this.dimensions[at]!;
    if (choices !== null) {
      const same = Math.floor(position * choices) === Math.floor(centre * choices);
      return CHOICE_NOISE + (same ? (1 - CHOICE_NOISE) * choices : 0);
    }
    const bell = (mean: number): number => Math.exp(-(((position - mean) / this.width) ** 2) / 2);
    return (
      (bell(centre) + bell(-centre) + bell(2 - centre)) / (this.width * Math.sqrt(2 * Math.PI))
    );
  }
}

/**
 * The tree-structured Parzen estimator: of some points drawn near the best observations, takes
 * the one that is likeliest among those, relative to the rest.
 */
export function proposeByTpe(dimensions: Dimension[], seen: Observation[], random: Random): Point {
  const ranked = seen.toSorted((a, b) => b.value - a.value).map(({ point }) => point);
  const cut = Math.ceil(ranked.length * GOOD_SHARE);
  const good = new Parzen(dimensions, ranked.slice(0, cut));
  const rest = new Parzen(dimensions, ranked.slice(cut));
  const candidates = Array.from({ length: CANDIDATES }, () => good.draw(random));
  const promise = candidates.map((point) => good.densityAt(point) / rest.densityAt(point));
  return candidates[promise.indexOf(Math.max(...promise))]!;
}
