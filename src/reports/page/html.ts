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

/** The keys are the headings, and the first cell names its row. */
export function table(rows: Record<string, string>[]): Markup {
  const headings = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const head = headings.map((heading) => markup`<th>${heading}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${headings.map((heading) => markup`<td>${row[heading] ?? ''}</td>`)}</tr>`,
  );
  return markup`<table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}
