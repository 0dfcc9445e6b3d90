export interface Topics {
  /** What workers decide, and what the API and `publish` write to. */
  readonly transactions: string;
  /** The team's own topic, where `transactions` is our repartitioned copy of it. */
  readonly source?: string;
  readonly labels: string;
  readonly alerts: string;
  readonly history: string;
  readonly deadLetters: string;
  readonly control: string;
  readonly lists: string;
}
