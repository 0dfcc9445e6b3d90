import type { Chart } from './draw.js';
import { colours } from './style.js';

const { blue, red, green, amber, grey, quiet, text } = colours;
const PALETTE = [blue, red, green, amber, '#8e4ec6', '#12a5b8', grey, '#8a5a2b', '#e26fb5', text];
const MEANINGS = new Map(Object.entries({ fraud: red, legitimate: blue, unlabelled: grey }));
const MAX_TICKS = 6;
const BAR_HEIGHT = 22;
/** Writes 10, 1k and 1M. The format `s` would give every tick the prefix of the largest. */
const SHORT_NUMBERS = { labelExpr: "format(datum.value, abs(datum.value) < 1 ? '~f' : '~s')" };
/** About how wide a letter of a legend is, in pixels. */
const LETTER_WIDTH = 9.7;
/** A legend starts to the right of the y axis, which is about this wide. */
const AXIS_WIDTH = 50;

export interface Point {
  readonly x: number;
  readonly y: number | null;
  readonly series: string;
}

export interface Axis {
  readonly title: string | null;
  readonly scale?: {
    type?: 'log' | 'symlog' | 'sqrt';
    domain?: number[];
    zero?: boolean;
    nice?: boolean;
  };
  readonly axis?: { format?: string; values?: number[]; tickCount?: number; tickMinStep?: number };
}

export interface Bar {
  readonly name: string;
  readonly value: number;
  /** The value as it is written beside the bar. */
  readonly label: string;
  readonly colour?: string;
}

/** An axis from 0 to 1. */
export function shareAxis(title: string | null): Axis {
  return { title, scale: { domain: [0, 1] }, axis: { tickCount: 5 } };
}

/** An axis that gives each power of ten the same room, and takes zero and negative values too. */
export function magnitudeAxis(title: string | null, least: number, most: number): Axis {
  const powers = (limit: number): number[] =>
    Array.from({ length: Math.log10(Math.max(1, limit)) + 1 }, (_, power) => 10 ** power);
  const ticks = [...powers(-least).map((power) => -power), 0, ...powers(most)];
  const values = ticks.filter((tick) => tick >= Math.min(0, least)).sort((a, b) => a - b);
  const domain = [Math.min(0, least), Math.max(1, most)];
  return { title, scale: { type: 'symlog', domain }, axis: { values, ...SHORT_NUMBERS } };
}

/** A class looks the same in every chart. */
export function classColour(name: string): string | undefined {
  return MEANINGS.get(name);
}

/** Colours the field `series`. */
export function colourBySeries(points: { series: string }[]): object {
  const domain = [...new Set(points.map(({ series }) => series))];
  const range = domain.map((name, at) => classColour(name) ?? PALETTE[at % PALETTE.length]!);
  const longest = Math.max(...domain.map((name) => name.length));
  const fitting = `max(1, floor(frameWidth / ${LETTER_WIDTH * (longest + 4)}))`;
  const inOneRow = AXIS_WIDTH + LETTER_WIDTH * domain.join('    ').length;
  const columns = { expr: `frameWidth < ${inOneRow} ? ${fitting} : 0` };
  const legend = domain.length > 1 ? { columns } : null;
  return { field: 'series', type: 'nominal', scale: { domain, range }, legend };
}

interface Extras {
  /** Dashed upright lines, at these values of x. */
  readonly rules?: number[];
  /** Ringed points. */
  readonly rings?: { x: number; y: number }[];
  readonly diagonal?: boolean;
  readonly dots?: boolean;
}

/** Joins the points of each series in the order given. */
export function lines(points: Point[], x: Axis, y: Axis, extras: Extras = {}): Chart {
  const { rules = [], rings = [], diagonal = false, dots = false } = extras;
  const across = { field: 'x', type: 'quantitative', ...x } as const;
  const both = { x: across, y: { field: 'y', type: 'quantitative', ...y } } as const;
  const dashed = { color: quiet, strokeDash: [4, 4], strokeWidth: 1 };
  const corners = diagonal ? [0, 1].map((end) => ({ x: end, y: end })) : [];
  return {
    layer: [
      { data: { values: corners }, mark: { type: 'line', ...dashed }, encoding: both },
      {
        data: { values: rules.map((at) => ({ x: at })) },
        mark: { type: 'rule', ...dashed },
        encoding: { x: across },
      },
      {
        data: { values: points.map((point, order) => ({ ...point, order })) },
        mark: { type: 'line', strokeWidth: 2, strokeJoin: 'round', point: dots },
        encoding: { ...both, color: colourBySeries(points), order: { field: 'order' } },
      },
      {
        data: { values: rings },
        mark: { type: 'point', size: 90, stroke: text, strokeWidth: 2, opacity: 1 },
        encoding: both,
      },
    ],
  };
}

/** Upright bars, in the order given. */
export function columns(bars: Omit<Bar, 'label'>[], colour: string, format?: string): Chart {
  const step = Math.ceil(bars.length / MAX_TICKS);
  const values = bars.filter((_, at) => at % step === 0).map(({ name }) => name);
  return {
    height: 200,
    data: { values: bars },
    mark: { type: 'bar', color: colour },
    encoding: {
      x: {
        field: 'name',
        type: 'ordinal',
        sort: null,
        title: null,
        scale: { paddingInner: bars.length > 60 ? 0 : 0.25 },
        axis: { values, labelAngle: 0 },
      },
      y: {
        field: 'value',
        type: 'quantitative',
        title: null,
        axis: { ...(format ? { format } : SHORT_NUMBERS), tickCount: 4 },
      },
    },
  };
}

/** Level bars from the top down, each with its name and its value. */
export function bars(list: Bar[], colour = blue): Chart {
  // Rows go by number, as names may repeat, or be those of an object's own members.
  const values = list.map((bar, row) => ({ colour, ...bar, row, end: Math.max(0, bar.value) }));
  const x = { type: 'quantitative', axis: null, scale: { nice: false } } as const;
  return {
    height: BAR_HEIGHT * list.length + 10,
    data: { values },
    encoding: { y: { field: 'row', type: 'ordinal', axis: null, scale: { paddingInner: 0.3 } } },
    layer: [
      {
        mark: { type: 'bar', cornerRadius: 2 },
        encoding: { x: { field: 'value', ...x }, color: { field: 'colour', scale: null } },
      },
      {
        mark: {
          type: 'text',
          align: 'right',
          x: -8,
          limit: { expr: 'min(300, 0.72 * frameWidth)' },
          fontSize: 11,
          color: text,
        },
        encoding: { text: { field: 'name' } },
      },
      {
        mark: { type: 'text', align: 'left', dx: 5, fontSize: 11, color: quiet },
        encoding: { x: { field: 'end', ...x }, text: { field: 'label' } },
      },
    ],
  };
}
