/** What keeps the time and memory that a file takes in step with its size. docs/guides/files.md states the same. */
export const fileLimits = {
  /** Characters in a row of CSV or a record of JSON, and so in any cell. */
  rowLength: 4 * 1024 * 1024,
  columns: 4096,
  /** Records and lists inside one another. */
  depth: 64,
  /** Unpacked. A workbook's packed bytes and its shared strings are held in memory. */
  workbookBytes: 200 * 1024 * 1024,
} as const;

export const ROW_TOO_LONG = `the row is over the limit of ${fileLimits.rowLength} characters. Shorten its cells, or check the file's line ends.`;
export const TOO_MANY_COLUMNS = `there are more columns than the limit of ${fileLimits.columns}. Export only those that you need.`;
