import { FraudlineError, type ErrorCode } from '../domain/errors.js';
import { forkModule } from '../training/child-process.js';
import type { TrainingJob, TrainingJobResult } from '../training/retraining/train-candidate.js';

export type Reply =
  TrainingJobResult | { readonly code: ErrorCode | null; readonly message: string };

/**
 * Fitting holds a thread for minutes, which would silence heartbeats and health checks. A process
 * of its own also gives all its memory back, and can be killed for lack of it without us.
 */
export function trainInChildProcess(
  job: TrainingJob,
  signal: AbortSignal,
): Promise<TrainingJobResult> {
  return new Promise((resolve, reject) => {
    const child = forkModule('training-process', import.meta.url, {
      signal,
      killSignal: 'SIGKILL',
    });
    child.on('error', (error) => reject(signal.aborted ? (signal.reason as Error) : error));
    child.once('message', (reply: Reply) => {
      if ('model' in reply) resolve(reply);
      else
        reject(
          reply.code ? new FraudlineError(reply.code, reply.message) : new Error(reply.message),
        );
      child.kill('SIGKILL');
    });
    child.once('close', (code, killedBy) => {
      const message = `Training ended with ${killedBy ?? `exit code ${code!}`}. If it ran out of memory, lower model.maxRows.`;
      reject(new FraudlineError('REFUSED', message));
    });
    // If it cannot be sent, the child has ended, and `close` says how.
    child.send(job, () => undefined);
  });
}
