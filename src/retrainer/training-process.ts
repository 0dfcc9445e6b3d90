// The program that `trainInChildProcess` starts. It trains one candidate, and is then ended.
import { FraudlineError, messageOf } from '../domain/errors.js';
import { exitIfOrphaned } from '../training/child-process.js';
import { trainCandidate, type TrainingJob } from '../training/retraining/train-candidate.js';
import type { Reply } from './train-in-child.js';

function replyTo(job: TrainingJob): Promise<Reply> {
  return trainCandidate(job, exitIfOrphaned).catch((error: unknown) => ({
    code: error instanceof FraudlineError ? error.code : null,
    message: messageOf(error),
  }));
}

// Ctrl-C reaches the whole process group. Dying of it first would look like a failed attempt.
process.on('SIGINT', () => undefined).on('SIGTERM', () => undefined);
process.on('disconnect', () => process.exit(1));
process.on('message', (job: TrainingJob) => {
  void replyTo(job).then((reply) => process.send?.(reply));
});
