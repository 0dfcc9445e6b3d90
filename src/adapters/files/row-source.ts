/** Some consecutive rows, each with one cell for each name in the header. */
export interface RowChunk {
  readonly rows: string[][];
  /** The line on which each row starts, from 1. */
  readonly lines: number[];
  /** The file that the lines are in, where the table is a folder of them. */
  readonly path?: string;
}

/** A table in some file format. It knows nothing of transactions, and can be read many times. */
export interface RowSource {
  readonly path: string;
  readonly header: string[];
  /** Whether the format hints that 1.234 could be a whole number, as semicolons do. */
  readonly suggestsDecimalComma: boolean;
  /** Cells outside the `wanted` columns may be left out. */
  chunks(wanted?: number[]): AsyncIterable<RowChunk> | Iterable<RowChunk>;
}
