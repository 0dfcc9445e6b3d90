// The program that `refereeInChild` starts. It holds one contest, and its parent then ends it.
import { FraudlineError, messageOf } from '../domain/errors.js';
import { exitIfOrphaned } from '../training/child-process.js';
import { holdContest, type Contest } from '../training/retraining/contest.js';
import type { Reply } from './child-referee.js';

function replyTo(contest: Contest): Promise<Reply> {
  return holdContest(contest, exitIfOrphaned).catch((error: unknown) => ({
    code: error instanceof FraudlineError ? error.code : null,
    message: messageOf(error),
  }));
}

// Ctrl-C reaches the whole process group. Dying of it first would look like a failed attempt.
process.on('SIGINT', () => undefined).on('SIGTERM', () => undefined);
process.on('disconnect', () => process.exit(1));
process.on('message', (contest: Contest) => {
  void replyTo(contest).then((reply) => process.send?.(reply));
});
