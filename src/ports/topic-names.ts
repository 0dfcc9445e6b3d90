export interface Topics {
  readonly transactions: string;
  readonly labels: string;
  readonly alerts: string;
  readonly history: string;
  readonly deadLetters: string;
  readonly control: string;
  readonly lists: string;
}
