import { FraudlineError } from '../domain/errors.js';
import { DriftWindow, type Drift } from '../models/drift.js';
import type { ControlState } from '../registry/model-registry.js';
import type { Codec } from '../ports/codec.js';
import { endsOf, readUpTo } from '../topics/reading.js';
import type { RetrainerContext } from './context.js';

interface Watched {
  readonly model: string;
  readonly codec: Codec;
  readonly window: DriftWindow;
}

/** Measures the history that the live model has scored. Each look reads only what is new. */
export class DriftWatch {
  private readonly offsets: number[] = [];
  private watched: Watched | null = null;

  constructor(private readonly context: RetrainerContext) {}

  /** What cannot be read shows no drift: the next scheduled attempt fails on it, and says why. */
  async look(state: ControlState, signal: AbortSignal): Promise<Drift | null> {
    if (state.live === null || this.context.settings.retrain.drift.psi === null) return null;
    try {
      if (this.watched?.model !== state.live) {
        const { id, plan, model } = await state.bundle(state.live);
        const codec = await this.context.codecFor(plan.fields, plan.timeZone);
        this.watched = { model: id, codec, window: new DriftWindow(model) };
      }
      await this.catchUp(this.watched, signal);
      return this.watched.window.measure();
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      this.context.logger.warn({ code: error.code }, `Cannot measure drift. ${error.message}`);
      return null;
    }
  }

  private async catchUp({ model, codec, window }: Watched, signal: AbortSignal): Promise<void> {
    const { log, topics } = this.context;
    for (const [partition, end] of (await endsOf(log, topics.history)).entries()) {
      const place = { topic: topics.history, partition, offset: this.offsets[partition] ?? 0 };
      for await (const records of readUpTo(log, place, end, signal)) {
        const history = await codec.decodeScoredHistory(records);
        const { transactions, models, scores, alerted, features } = history;
        transactions.times.forEach((time, row) => {
          if (models[row] === model)
            window.add(time, scores[row]!, alerted[row]!, features[row]!, 0);
        });
        this.offsets[partition] = records.at(-1)!.offset + 1;
      }
    }
  }
}
