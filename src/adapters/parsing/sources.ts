/** Names that differ only in case, spaces, `_` and `-` are the same name. */
export function simplified(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]/g, '');
}

/** Where Debezium, CloudEvents and Kafka Connect put a payment. A source is looked for in each. */
export const ENVELOPES = [['after'], ['data'], ['payload'], ['payload', 'after']];

/** Debezium's `op` for an insert and for a row of its first snapshot. The others change a payment. */
export function isInsert(op: string): boolean {
  return op === 'c' || op === 'r';
}

/** Whether a source is a record's header, key or timestamp, and not a path in its value. */
export function isMetadata(source: string): boolean {
  return /^\$(header\.|key(\.|$)|timestamp$)/.test(source);
}

/** The text that one row or record has for a source. Empty where it has none. */
export type Cells = (source: string) => string;
