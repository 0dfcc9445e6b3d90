import { HttpError } from '../http-errors.js';
import type { ServerSettings } from '../settings.js';
import { splitBody, type Items } from './items.js';

/** Lets requests in, within the limits on a batch and on all the work in hand. */
export class Intake {
  private pending = 0;

  constructor(private readonly limits: Pick<ServerSettings, 'maxBatch' | 'maxPending'>) {}

  async take<Answer>(
    body: Buffer | undefined,
    handle: (items: Items) => Promise<Answer>,
  ): Promise<Answer> {
    const items = splitBody(body ?? Buffer.alloc(0), this.limits.maxBatch);
    const size = items.values.length;
    if (this.pending > 0 && this.pending + size > this.limits.maxPending) {
      throw new HttpError('OVERLOADED', 'The worker has too much in hand. Try again shortly.');
    }
    this.pending += size;
    try {
      return await handle(items);
    } finally {
      this.pending -= size;
    }
  }
}
