/** What is known of a row, as held in an `Int8Array`. */
export const FRAUD = 1;
export const LEGITIMATE = 0;
export const UNKNOWN = -1;

/** The verdict on one transaction, given some time after it. */
export interface Label {
  readonly transactionId: string;
  readonly fraud: boolean;
  readonly labelledAt: number;
  readonly transactionTime: number | null;
  /** The transaction's entities by name, as far as the sender knows them. */
  readonly entities: Record<string, string>;
}
