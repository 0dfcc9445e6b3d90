/** Text that is already HTML. Any other string is escaped on its way into a page. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = string | number | Markup | Part[];

function textOf(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(textOf).join('');
  return String(part).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

export function markup(pieces: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(String.raw({ raw: pieces }, ...parts.map(textOf)));
}

/** In pixels: a letter or digit, and the padding of a cell. */
const [LETTER, PADDING] = [8, 16];
/** The style has a rule for each of these. */
export const TABLE_WIDTHS = [200, 300, 400, 500, 600, 700, 800, 900, 1000, 1100, 1200];

/** Headings may wrap between words, and cells may not. */
function widthOf(headings: string[], rows: Record<string, string>[]): number {
  const width = headings.reduce((total, heading) => {
    const texts = [...heading.split(' '), ...rows.map((row) => row[heading] ?? '')];
    return total + PADDING + LETTER * texts.reduce((most, { length }) => Math.max(most, length), 0);
  }, 0);
  return TABLE_WIDTHS.find((each) => each >= width) ?? TABLE_WIDTHS.at(-1)!;
}

/**
 * The keys are the headings, and the first cell names its row. Where the table does not fit, each
 * row becomes a block of named figures, so that no column is cut off.
 */
export function table(rows: Record<string, string>[]): Markup {
  const headings = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const head = headings.map((heading) => markup`<th>${heading}</th>`);
  const body = rows.map(
    (row) =>
      markup`<tr>${headings.map((heading) => markup`<td data-name="${heading}">${row[heading] ?? ''}</td>`)}</tr>`,
  );
  return markup`<table class="needs-${widthOf(headings, rows)}"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}
