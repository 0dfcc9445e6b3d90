/** Some consecutive rows, each with one cell for each name in the header. */
export interface RowChunk {
  readonly rows: string[][];
  /** The line on which each row starts, from 1. */
  readonly lines: number[];
}

/** A table in some file format. It knows nothing of transactions, and can be read many times. */
export interface RowSource {
  readonly path: string;
  readonly header: string[];
  /** Whether the format hints that 1.234 could be a whole number, as semicolons do. */
  readonly suggestsDecimalComma: boolean;
  chunks(): AsyncIterable<RowChunk>;
}
