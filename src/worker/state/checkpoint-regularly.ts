import { millis, SECOND } from '../../domain/duration.js';
import { pause } from '../../topics/back-off.js';
import type { WorkerContext } from '../context.js';
import type { WorkerState } from './worker-state.js';

export const VERIFY_EVERY_MS = SECOND;
const MIN_CHECKPOINT_MS = 5;

interface Work {
  readonly context: WorkerContext;
  readonly state: WorkerState;
  readonly signal: AbortSignal;
}

/** Saves a state and checks that Redis still has it, until the signal. */
export async function checkpointRegularly({ context, state, signal }: Work): Promise<void> {
  const every = Math.max(MIN_CHECKPOINT_MS, millis(context.settings.checkpointEvery));
  for (let [saveAt, verifyAt] = [performance.now() + every, 0]; ;) {
    await pause(Math.min(VERIFY_EVERY_MS, saveAt - performance.now()), signal);
    if (signal.aborted) return;
    const now = performance.now();
    if (now + 1 >= saveAt) {
      saveAt = now + every;
      await state.maintain();
    }
    if (now >= verifyAt) {
      verifyAt = now + VERIFY_EVERY_MS;
      await state.verify();
    }
  }
}
