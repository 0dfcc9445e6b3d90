import { once } from 'node:events';
import { millis } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { pause, warningTo, withBackOff } from '../topics/back-off.js';
import { ModelRegistry } from '../registry/model-registry.js';
import type { RetrainerContext } from './context.js';
import { DriftWatch } from './drift-watch.js';
import { runAttempt } from './run-attempt.js';
import { triggerFor } from './schedule.js';

/** A standing retrainer. Of those in its group, the one that is given the control topic acts. */
export class Retrainer {
  /** In the group, whether it acts or stands by. */
  ready = false;

  constructor(private readonly context: RetrainerContext) {}

  /** Works until the signal. An attempt in hand is then dropped, and made again at the next start. */
  async run(signal: AbortSignal): Promise<void> {
    const { log, group, topics, logger } = this.context;
    const failed = new AbortController();
    const fail = (error: unknown): void => failed.abort(error);
    const ending = AbortSignal.any([signal, failed.signal]);
    let term = new AbortController();
    let work = Promise.resolve();

    let leads: boolean | undefined;
    try {
      const member = { group, topic: topics.control, partitionCount: () => 1, signal: ending };
      for await (const { partitions, ended } of log.join(member)) {
        this.ready = true;
        if (leads !== partitions.includes(0)) {
          leads = partitions.includes(0);
          logger.info({ group }, leads ? 'Acting as the retrainer' : 'Standing by');
          term.abort();
          term = new AbortController();
          const deposed = AbortSignal.any([ending, term.signal]);
          if (leads) work = work.then(() => this.lead(deposed)).catch(fail);
        }
        const over = AbortSignal.any([ending, ended]);
        if (!over.aborted) await once(over, 'abort');
        if (ending.aborted) await work;
      }
    } catch (error) {
      fail(error);
    }
    this.ready = false;
    await work;
    failed.signal.throwIfAborted();
  }

  private async lead(signal: AbortSignal): Promise<void> {
    const { context } = this;
    const { retrain } = context.settings;
    const registry = new ModelRegistry(context);
    const drift = new DriftWatch(context);

    const check = async (): Promise<void> => {
      const state = await registry.read();
      const trigger = triggerFor(state, await drift.look(state, signal), retrain, Date.now());
      if (trigger === null) return;
      try {
        await runAttempt(context, trigger, signal);
      } catch (error) {
        if (!(error instanceof FraudlineError) || error.code !== 'FENCED') throw error;
        // Trying again at once would fence the other in turn, and neither might ever finish.
        context.logger.warn({}, 'Another retrainer took over this attempt');
        await pause(Math.min(millis(retrain.every), millis(retrain.drift.cooldown)), signal);
      }
    };
    while (!signal.aborted) {
      await withBackOff(check, signal, warningTo(context.logger));
      await pause(millis(retrain.checkEvery), signal);
    }
  }
}
