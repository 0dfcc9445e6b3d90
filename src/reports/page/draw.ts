import type { Config, TopLevelSpec } from 'vega-lite';
import { Markup } from './html.js';
import { colours, FONT } from './style.js';

export type Chart = TopLevelSpec;

const WIDTH = { half: 526, wide: 1110 };
const HEIGHT = 280;

const config: Config = {
  font: FONT,
  // Otherwise each mark repeats its values in an attribute, which doubles the page.
  aria: false,
  view: { stroke: null },
  axis: {
    domain: false,
    ticks: false,
    gridColor: colours.line,
    labelColor: colours.quiet,
    labelFontSize: 11,
    labelPadding: 6,
    titleColor: colours.quiet,
    titleFontSize: 12,
    titleFontWeight: 'normal',
    titlePadding: 8,
  },
  legend: {
    orient: 'top',
    title: null,
    labelColor: colours.text,
    labelFontSize: 12,
    labelLimit: 260,
    symbolOpacity: 1,
    symbolStrokeWidth: 3,
    columnPadding: 4,
    offset: 10,
  },
};

/**
 * Draws a chart as SVG, in which Vega escapes all text. Users' text must be only in the data's
 * values: a field's name is read as a path, and may end up in an expression.
 */
export async function draw(chart: Chart, wide: boolean): Promise<Markup> {
  // These are slow to load, and most commands draw nothing.
  const [{ parse, View }, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const frame = {
    width: wide ? WIDTH.wide : WIDTH.half,
    height: HEIGHT,
    autosize: { type: 'fit', contains: 'padding' },
  };
  const { spec } = compile({ ...frame, ...chart } as Chart, { config });
  const view = new View(parse(spec), { renderer: 'none' });
  return new Markup(await view.toSVG().finally(() => view.finalize()));
}
