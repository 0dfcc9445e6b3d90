import { setTimeout } from 'node:timers/promises';
import { FraudlineError } from '../domain/errors.js';
import type { Logger } from '../ports/logger.js';

const FIRST_WAIT_MS = 100;
const MAX_WAIT_MS = 5000;

/** A fenced worker has probably lost the partition: its next heartbeat should say so first. */
const FENCED_WAIT_MS = 3000;

type OnFailure = (error: FraudlineError, signal?: AbortSignal) => void;

/** Runs `work` again after each failure that can pass, until it ends or the signal is aborted. */
export async function withBackOff(
  work: () => Promise<void>,
  signal: AbortSignal,
  onFailure: OnFailure,
): Promise<void> {
  for (let wait = FIRST_WAIT_MS; !signal.aborted; wait = Math.min(wait * 2, MAX_WAIT_MS)) {
    const startedAt = performance.now();
    try {
      await work();
      return;
    } catch (error) {
      if (error === signal.reason) return;
      if (!(error instanceof FraudlineError && error.canRetry)) throw error;
      onFailure(error, signal);
      if (performance.now() - startedAt > 2 * MAX_WAIT_MS) wait = FIRST_WAIT_MS;
      const least = error.code === 'FENCED' ? FENCED_WAIT_MS : 0;
      await pause(Math.max(least, wait * (1 + Math.random() / 2)), signal);
    }
  }
}

/** The usual `onFailure`. Once the work is called off, its connection may be closed under it. */
export function warningTo(logger: Logger): OnFailure {
  return ({ code, message }, signal) => {
    if (!signal?.aborted) logger.warn({ code }, message);
  };
}

/** Ends early, and quietly, when the signal is aborted. Node 24 warns of a wait below zero. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(Math.max(0, ms), undefined, { signal }).catch(() => undefined);
}
