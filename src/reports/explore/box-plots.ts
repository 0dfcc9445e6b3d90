import { colourBySeries, magnitudeAxis } from '../page/charts.js';
import type { Chart } from '../page/draw.js';
import { colours } from '../page/style.js';
import type { Summary } from './statistics.js';

export function boxPlots(groups: [string, Summary][]): Chart {
  const values = groups.map(([series, { min, max, mean, quartiles, whiskers }]) => {
    const [[lower, median, upper], [low, high]] = [quartiles, whiskers];
    return { series, min, low, lower, median, upper, high, max, mean };
  });
  const least = Math.min(...values.map(({ min }) => min));
  const axis = magnitudeAxis(null, least, Math.max(...values.map(({ max }) => max)));
  const at = (field: string): object => ({ x: { field, type: 'quantitative', ...axis } });
  const span = (from: string, to: string): object => ({ ...at(from), x2: { field: to } });
  const color = { ...colourBySeries(values), legend: null };
  return {
    height: 50 + 55 * values.length,
    data: { values },
    encoding: { y: { field: 'series', type: 'nominal', sort: null, title: null } },
    layer: [
      {
        mark: { type: 'rule', strokeDash: [2, 4], color: colours.quiet },
        encoding: span('min', 'max'),
      },
      { mark: { type: 'rule', strokeWidth: 2 }, encoding: { ...span('low', 'high'), color } },
      { mark: { type: 'bar', size: 26 }, encoding: { ...span('lower', 'upper'), color } },
      {
        mark: { type: 'tick', size: 26, thickness: 2, color: 'white', opacity: 1 },
        encoding: at('median'),
      },
      {
        mark: { type: 'point', shape: 'diamond', size: 70, fill: 'white', stroke: colours.text },
        encoding: { ...at('mean'), opacity: { value: 1 } },
      },
    ],
  };
}
