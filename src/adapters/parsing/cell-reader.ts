/** What is wrong with a cell and the cure, worded to follow its text. Callers add the place. */
export class BadCell extends Error {}

export type CellReader<Value> = (text: string) => Value;

/** How databases, spreadsheets, R and pandas write that there is no value. */
export const NO_VALUE = /^(|-|#?n\/a|<?na>?|nan|null|none|\\N)$/i;
