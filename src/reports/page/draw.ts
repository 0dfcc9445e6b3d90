import type { Config, TopLevelSpec } from 'vega-lite';
import { markup, Markup } from './html.js';
import { colours, FONT } from './style.js';

export type Chart = TopLevelSpec;

const WIDTH = { narrow: 320, half: 526, wide: 1110 };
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
    labelOverlap: true,
    labelSeparation: 4,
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
 * values: a field's name is read as a path, and may end up in an expression. A chart may read the
 * width that it is drawn at from `frameWidth`.
 */
async function drawAt(chart: Chart, width: number): Promise<Markup> {
  // These are slow to load, and most commands draw nothing.
  const [{ parse, View }, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const frame = {
    width,
    params: [{ name: 'frameWidth', value: width }],
    height: HEIGHT,
    autosize: { type: 'fit', contains: 'padding' },
  };
  const { spec } = compile({ ...frame, ...chart } as Chart, { config });
  const view = new View(parse(spec), { renderer: 'none' });
  return new Markup(await view.toSVG().finally(() => view.finalize()));
}

/** Drawn once for each width, since scaling would shrink its text. The style shows the one that fits. */
export async function draw(chart: Chart, wide: boolean): Promise<Markup> {
  const narrow = markup`<div class="when-narrow">${await drawAt(chart, WIDTH.narrow)}</div>`;
  const half = markup`${narrow}<div class="unless-narrow">${await drawAt(chart, WIDTH.half)}</div>`;
  return wide ? whereItFits(await drawAt(chart, WIDTH.wide), half) : half;
}

/** Shows `wide` in a card across a full page, and `otherwise` on a phone or on paper. */
export function whereItFits(wide: Markup, otherwise: Markup): Markup {
  return markup`<div class="when-wide">${wide}</div><div class="unless-wide">${otherwise}</div>`;
}
