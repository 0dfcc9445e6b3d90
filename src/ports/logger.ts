type Write = (details: object, message: string) => void;

/** Details never include a transaction's field values. */
export interface Logger {
  readonly debug: Write;
  readonly info: Write;
  readonly warn: Write;
  readonly error: Write;
}
