import { FraudlineError } from '../../domain/errors.js';
import { modelSettings, type ModelSettings } from '../settings.js';
import type { SearchSpace } from './settings.js';

/** Values by their dotted path under `model`. */
export type Parameters = Record<string, unknown>;

/** One setting to search. Samplers see only positions from 0 to 1 along it. */
export interface Dimension {
  readonly path: string;
  /** The length of a list, whose order means nothing. Null for a range. */
  readonly choices: number | null;
  /** The positions of a grid, each with a different value. */
  readonly grid: number[];
  readonly valueAt: (position: number) => unknown;
}

/** A position for each dimension. */
export type Point = number[];

function put(tree: unknown, [name, ...rest]: string[], value: unknown): unknown {
  if (name === undefined) return value;
  const section = (typeof tree === 'object' ? { ...tree } : {}) as Record<string, unknown>;
  return { ...section, [name]: put(section[name], rest, value) };
}

function tryParameters(
  base: ModelSettings,
  parameters: Parameters,
): ReturnType<typeof modelSettings.safeParse> {
  let tree: unknown = base;
  for (const [path, value] of Object.entries(parameters)) tree = put(tree, path.split('.'), value);
  return modelSettings.safeParse(tree);
}

export function withParameters(base: ModelSettings, parameters: Parameters): ModelSettings {
  const { data, error } = tryParameters(base, parameters);
  if (data) return data;
  const { code, message } = error.issues[0]!;
  const problem = code === 'unrecognized_keys' ? 'there is no such setting under model' : message;
  throw new FraudlineError('BAD_CONFIG', `tune.space: ${JSON.stringify(parameters)}: ${problem}.`);
}

export function positionOfChoice(choice: number, choices: number): number {
  return (choice + 0.5) / choices;
}

function dimensionOf(path: string, values: SearchSpace[string], base: ModelSettings): Dimension {
  const extremes = Array.isArray(values) ? values : [values.min, values.max];
  for (const value of extremes) withParameters(base, { [path]: value });
  if (Array.isArray(values)) {
    const choices = values.length;
    const grid = values.map((_, choice) => positionOfChoice(choice, choices));
    return { path, choices, grid, valueAt: (position) => values[Math.floor(position * choices)] };
  }

  const { min, max, log, steps } = values;
  const isWhole = !tryParameters(base, { [path]: min + Math.min(1, max - min) / 2 }).success;
  const valueAt = (position: number): number => {
    const exact = log ? min * (max / min) ** position : min + (max - min) * position;
    const tidy = isWhole ? Math.round(exact) : Number(exact.toPrecision(3));
    return Math.min(max, Math.max(min, tidy));
  };
  const positions = Array.from({ length: steps }, (_, step) => step / (steps - 1));
  const grid = [...new Map(positions.map((position) => [valueAt(position), position])).values()];
  return { path, choices: null, grid, valueAt };
}

/** Refuses a space with a value that its setting would not take. */
export function dimensionsOf(space: SearchSpace, base: ModelSettings): Dimension[] {
  const dimensions = Object.entries(space).map(([path, values]) => dimensionOf(path, values, base));
  if (dimensions.length > 0) return dimensions;
  throw new FraudlineError('BAD_CONFIG', 'tune.space is empty. Name a setting, or remove it.');
}

export function parametersAt(dimensions: Dimension[], point: Point): Parameters {
  return Object.fromEntries(dimensions.map(({ path, valueAt }, at) => [path, valueAt(point[at]!)]));
}
