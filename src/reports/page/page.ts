import { definitionsFor } from './definitions.js';
import { draw, type Chart } from './draw.js';
import { markup, Markup } from './html.js';
import { STYLE } from './style.js';

export interface Card {
  readonly title: string;
  /** How to read it, and which rows it is drawn from. */
  readonly note: string;
  readonly body: Chart | Markup;
  readonly wide?: boolean;
}

export interface Section {
  readonly title: string;
  readonly note?: string;
  /** A section with none is left out. */
  readonly cards: Card[];
}

export interface Page {
  readonly title: string;
  readonly note: string;
  /** The figures at the top, by name. */
  readonly headline: Record<string, string>;
  readonly sections: Section[];
}

async function renderCard({ title, note, body, wide = false }: Card): Promise<Markup> {
  return markup`<figure class="${wide ? 'wide' : 'half'}">
<figcaption><h3>${title}</h3><p>${note}</p></figcaption>
<div>${body instanceof Markup ? body : await draw(body, wide)}</div>
</figure>\n`;
}

/** Cards go two to a row, so the last of an odd run takes the whole of its row. */
function fillRows(cards: Card[]): Card[] {
  let run = 0;
  return cards.map((card, at) => {
    run = card.wide ? 0 : run + 1;
    const endsRun = at + 1 === cards.length || cards[at + 1]!.wide;
    return run % 2 === 1 && endsRun ? { ...card, wide: true } : card;
  });
}

async function renderSection({ title, note = '', cards }: Section): Promise<Markup> {
  const figures = await Promise.all(fillRows(cards).map(renderCard));
  return markup`<section><h2>${title}</h2><p>${note}</p><div class="cards">${figures}</div></section>\n`;
}

/** One whole HTML file, which runs no script and fetches nothing. */
export async function renderPage({ title, note, headline, sections }: Page): Promise<string> {
  const tiles = Object.entries(headline).map(
    ([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`,
  );
  const shown = sections.filter(({ cards }) => cards.length > 0);
  const body = markup`${await Promise.all(shown.map(renderSection))}`;
  const definitions = definitionsFor(markup`${tiles}${body}`);
  const pointer =
    definitions.text && markup` <a href="#definitions">The figures are defined at the end.</a>`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body><main>
<header><p class="brand">Fraudline</p><h1>${title}</h1><p>${note}${pointer}</p><dl>${tiles}</dl></header>
${body}${definitions}</main></body>
</html>
`.text;
}
