import { FraudlineError } from '../../domain/errors.js';
import type { Random } from '../../domain/random.js';
import type { TuneSettings } from './settings.js';
import { parametersAt, type Dimension, type Point } from './space.js';
import { proposeByTpe, type Observation } from './tpe.js';

const MAX_GRID = 1_000_000;
/** TPE draws this many points at random before it has anything to learn from. */
const RANDOM_START = 8;
/** TPE ignores the last few points, finished or not, so that cores change nothing but speed. */
const UNSEEN_POINTS = 3;
const MAX_DRAWS = 1000;

/** Proposes points in turn, counting from 0. */
interface Sampler {
  readonly size: number;
  /** How many of the first points must have been judged before this turn. */
  needs(turn: number): number;
  /** Never the same values twice. Null once no new ones can be found. */
  propose(turn: number, judged: Observation[]): Point | null;
}

/** In random order, so that a search that is cut short has still seen all parts of the grid. */
function gridSampler(dimensions: Dimension[], random: Random): Sampler {
  const size = dimensions.reduce((product, { grid }) => product * grid.length, 1);
  if (size > MAX_GRID) {
    throw new FraudlineError(
      'BAD_CONFIG',
      `tune.space makes a grid of ${size} points. Make it smaller, or use --tune tpe.`,
    );
  }
  const order = random.shuffle(Uint32Array.from({ length: size }, (_, index) => index));
  const propose = (turn: number): Point => {
    let rest = order[turn]!;
    return dimensions.map(({ grid }) => {
      const position = grid[rest % grid.length]!;
      rest = Math.floor(rest / grid.length);
      return position;
    });
  };
  return { size, needs: () => 0, propose };
}

export function createSampler(
  method: TuneSettings['method'],
  dimensions: Dimension[],
  random: Random,
): Sampler {
  if (method === 'grid') return gridSampler(dimensions, random);
  const tried = new Set<string>();
  return {
    size: Infinity,
    needs: (turn) => (method === 'tpe' && turn >= RANDOM_START ? turn - UNSEEN_POINTS : 0),
    propose(_, judged) {
      for (let draw = 0; draw < MAX_DRAWS; draw++) {
        const point =
          draw === 0 && judged.length > 0
            ? proposeByTpe(dimensions, judged, random)
            : dimensions.map(() => random.next());
        const values = JSON.stringify(parametersAt(dimensions, point));
        if (tried.has(values)) continue;
        tried.add(values);
        return point;
      }
      return null;
    },
  };
}
