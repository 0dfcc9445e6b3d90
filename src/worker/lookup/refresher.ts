/** Keeps something fresh while it is in use, and does nothing while it is not. */
export class Refresher {
  private readAt = -Infinity;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly read: () => Promise<void>,
    private readonly everyMs: number,
  ) {}

  /** Past `everyMs` it reads in the background. Past twice that, the caller must await the read. */
  ensure(): Promise<void> | undefined {
    const now = performance.now();
    const age = now - this.readAt;
    if (age < this.everyMs) return undefined;
    if (!this.reading) {
      this.reading = this.read()
        .then(() => void (this.readAt = now))
        .finally(() => (this.reading = undefined));
      this.reading.catch(() => undefined); // If failures last, a caller comes to await one.
    }
    return age < 2 * this.everyMs ? undefined : this.reading;
  }
}
