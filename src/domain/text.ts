/** Narrower than for numbers, since "NA" is Namibia and "none" is a fair category. */
const NO_TEXT = /^(|NULL|null|NaN|#N\/A|\\N)$/;
const NOT_ASCII = /[^ -~]/;
const NO_BREAK_SPACES = /[\u00a0\u2007\u202f]/g;

/** The one spelling of a category, whatever format it came in. Null where it stands for no value. */
export function canonicalCategory(written: string): string | null {
  const trimmed = written.trim();
  if (NOT_ASCII.test(trimmed)) return trimmed.normalize().replace(NO_BREAK_SPACES, ' ');
  return NO_TEXT.test(trimmed) ? null : trimmed;
}

/** Likewise for an id or an entity. pandas writes 12 as 12.0 once the column has a gap. */
export function canonicalText(written: string): string | null {
  const text = canonicalCategory(written);
  return text?.endsWith('.0') ? text.replace(/^(\d+)\.0$/, '$1') : text;
}

/** Likewise for a category among `fields.codes`. Python writes true as True, and spreadsheets as TRUE. */
export function canonicalCode(written: string): string | null {
  const text = canonicalText(written);
  return text !== null && /^(true|false)$/i.test(text) ? text.toLowerCase() : text;
}

/** Whether a category is a number or a boolean, spelled as no format with types would give it. */
export function isRespelledAsCode(category: string): boolean {
  return /^(\d+\.0|True|TRUE|False|FALSE)$/.test(category);
}
