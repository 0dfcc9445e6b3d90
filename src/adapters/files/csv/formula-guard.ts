/** Apostrophes count too, so that guarding can always be undone. */
const FORMULA = /^'*\s*[=+\-@]|^[\t\r]/;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[-+]?\d+)?$/i;

/** Puts an apostrophe before text that a spreadsheet would run. */
export function guardFormula(text: string): string {
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
}

/** Undoes `guardFormula`, and the ="0123" with which exports keep digits as text. */
export function unguardFormula(text: string): string {
  if (text.startsWith("'")) return FORMULA.test(text) ? text.slice(1) : text;
  return text.startsWith('=') ? text.replace(/^="(\d+)"$/, '$1') : text;
}
