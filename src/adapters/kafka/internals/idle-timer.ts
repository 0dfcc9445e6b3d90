import { internal } from './modules.js';

interface RequestQueue {
  readonly pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

const { prototype } = internal('network/requestQueue') as { prototype: RequestQueue };
const schedule = prototype.scheduleCheckPendingRequests;

/**
 * After its first answer, a kafkajs connection re-arms a timer with a negative delay for ever:
 * a thousand wake-ups a second, and a warning on Node 24. Only a waiting request needs the timer.
 */
export function stopIdleTimerSpin(): void {
  prototype.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };
}
