import type { Attempt } from '../../ports/control-entries.js';

// prettier-ignore
const ADVICE = {
  KAFKA_UNAVAILABLE: 'Check the brokers and the way to them. Workers go on by themselves once Kafka is back.',
  REDIS_UNAVAILABLE: 'Start Redis, or check `redis`. Payments wait in Kafka, and workers go on by themselves once it is back.',
  NO_TOPICS: 'Start a worker with `fraudline run`, which creates them, or check --prefix.',
  NO_WORKERS: 'Start one with `fraudline run`. If one is running, read its log, and check that it has the same `group`.',
  STALLED: "A worker has died or is frozen, or is restoring its state. If this lasts, read the workers' logs.",
  NO_MODEL: 'Push one with `fraudline models push DIR --live`, or let `fraudline retrain` fit one from history.',
  UNUSABLE: 'Workers go on with what they had. Push a model or rules that fit.',
  COUNTERS_FILLING: 'Wait: workers read a new counter from history while they go on deciding.',
  RETRAINING_FAILED: "Read the retrainer's log. The live model goes on meanwhile.",
  DEAD_LETTERS: 'See why with `fraudline dead-letters list`, mend the cause, and resend them.',
  UNMATCHED_LABELS: "Check that each label's `transactionId` is spelt as the payment's id, and that history goes back that far.",
  UNKNOWN: 'Run `fraudline doctor` to check the topics and the rights.',
};

export interface Problem {
  readonly code: keyof typeof ADVICE;
  /** An `error` means that payments are not being decided. */
  readonly severity: 'error' | 'warning';
  readonly message: string;
  /** What to do about it. */
  readonly advice: string;
}

export function problem(
  code: Problem['code'],
  severity: Problem['severity'],
  message: string,
): Problem {
  return { code, severity, message, advice: ADVICE[code] };
}

export function stalled(partitions: number[]): Problem {
  const which = `${partitions.length > 1 ? 'partitions' : 'partition'} ${partitions.join(', ')}`;
  return problem(
    'STALLED',
    'error',
    `Payments are waiting on ${which}, and none is being decided.`,
  );
}

export function noModel(hasRules: boolean): Problem {
  return hasRules
    ? problem('NO_MODEL', 'warning', 'No model is live, so only the rules decide.')
    : problem(
        'NO_MODEL',
        'error',
        'No model is live and there are no rules, so every payment is recorded and allowed.',
      );
}

export function ofRetraining(last: Pick<Attempt, 'outcome' | 'reason'> | undefined): Problem[] {
  if (last?.outcome !== 'failed') return [];
  return [problem('RETRAINING_FAILED', 'warning', `The last retraining failed: ${last.reason}`)];
}
