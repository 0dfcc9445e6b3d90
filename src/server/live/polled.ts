import { messageOf } from '../../domain/errors.js';
import { pause } from '../../topics/back-off.js';
import { within } from '../status/progress.js';

/** The page is most wanted in an outage, so it goes on with what was last read. */
const MAX_WAIT_MS = 500;
const SILENCE_MS = 4000;

/** Something that is read from a server while the page is open, and not otherwise. */
export class Polled<Value> {
  /** The latest that was read. */
  value: Value | null = null;
  /** Null unless the latest read failed, or is overdue. */
  failure: { message: string; since: number } | null = null;
  private readAt = -Infinity;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly server: 'Kafka' | 'Redis',
    private readonly everyMs: number,
    private readonly read: () => Promise<Value>,
  ) {}

  async refresh(): Promise<void> {
    if (this.reading || performance.now() - this.readAt < this.everyMs) return;
    await Promise.race([(this.reading = this.readOnce()), pause(MAX_WAIT_MS)]);
  }

  private async readOnce(): Promise<void> {
    const startedAt = Date.now();
    const fail = (error: unknown): void => {
      this.failure = { message: messageOf(error), since: this.failure?.since ?? startedAt };
    };
    this.readAt = performance.now();
    const reading = this.read().then((value) => {
      this.value = value;
      this.failure = null;
    });
    await within(SILENCE_MS, this.server, reading).catch(fail);
    // No second read is sent to a server that has yet to answer the first.
    await reading.catch(fail);
    this.reading = undefined;
  }
}
