import { FraudlineError, messageOf } from '../../domain/errors.js';
import { certificateProblem, mayBeTlsMismatch } from '../tls.js';

/** What kafkajs adds to its errors. `type` is the name of the broker's error code. */
interface KafkaFailure extends Error {
  readonly type?: string;
  readonly retriable?: boolean;
  readonly errors?: unknown[];
}

/** The coordinator has moved on from this producer: for a successor, or after a timeout. */
const FENCING = new Set([
  'INVALID_PRODUCER_EPOCH',
  'INVALID_PRODUCER_ID_MAPPING',
  'INVALID_TXN_STATE',
]);

/** Asking again is futile, but a new producer or member will do. */
const NEEDS_FRESH_START = new Set([
  'OUT_OF_ORDER_SEQUENCE_NUMBER',
  'UNKNOWN_PRODUCER_ID',
  'UNKNOWN_MEMBER_ID',
  'ILLEGAL_GENERATION',
  'REBALANCE_IN_PROGRESS',
  'UNKNOWN',
]);

/** These pass, though kafkajs does not mark them so. */
const PASSING = new Set([
  'CONCURRENT_TRANSACTIONS',
  'OPERATION_NOT_ATTEMPTED',
  'BROKER_NOT_AVAILABLE',
]);

const TOPIC_OPERATIONS: [verbs: RegExp, operation: string][] = [
  [/^create/, 'Create'],
  [/^add partitions/, 'Alter'],
  [/^set /, 'AlterConfigs'],
  [/^(look up|find)/, 'Describe, which Read and Write include,'],
  [/^(read|fetch|join|commit the offset)/, 'Read'],
  [/^write/, 'Write'],
];

/** kafkajs calls it a failed login even when the connection broke in the middle of one. */
const BROKEN_CONNECTION = /Closed connection|Connection error|Not connected|timed out/;

function isLoginFailure({ name, type = '' }: KafkaFailure): boolean {
  return name === 'KafkaJSSASLAuthenticationError' || type.includes('SASL');
}

function rootOf(error: unknown): KafkaFailure {
  if (!(error instanceof Error)) return new Error(String(error));
  const failure: KafkaFailure = error;
  const inner = failure.name.startsWith('KafkaJS') && (failure.errors?.[0] ?? failure.cause);
  return inner ? rootOf(inner) : failure;
}

/** The broker's name for what went wrong, if a broker answered. */
export function typeOf(error: unknown): string | undefined {
  return rootOf(error).type;
}

export function mayPass(error: unknown): boolean {
  const root = rootOf(error);
  const { name, message, type = '', retriable = false } = root;
  if (isLoginFailure(root)) return BROKEN_CONNECTION.test(message);
  return retriable || PASSING.has(type) || name === 'KafkaJSGroupCoordinatorNotFound';
}

/** A broker says only what kind of resource it refuses. The operation follows from the action. */
function missingRight(type: string | undefined, action: string): string | null {
  switch (type) {
    case 'GROUP_AUTHORIZATION_FAILED':
      return 'Read on the consumer group';
    case 'TRANSACTIONAL_ID_AUTHORIZATION_FAILED':
      return 'Write on the transactional id';
    case 'CLUSTER_AUTHORIZATION_FAILED':
      return 'IdempotentWrite on the cluster, for which Write on any topic does from Kafka 2.8 on';
    case 'TOPIC_AUTHORIZATION_FAILED':
      return `${TOPIC_OPERATIONS.find(([verbs]) => verbs.test(action))?.[1] ?? 'Read or Write'} on the topic`;
    default:
      return null;
  }
}

/** `action` completes "Cannot …". */
export function explain(error: unknown, action: string, brokers: string[]): FraudlineError {
  if (error instanceof FraudlineError) return error;
  const type = typeOf(error);
  const options = { cause: error };
  if (type && FENCING.has(type)) {
    const reason = 'another worker has taken the partition, or the transaction timed out';
    return new FraudlineError('FENCED', `Cannot ${action}: ${reason}.`, options);
  }

  const denied = missingRight(type, action);
  if (denied) {
    const cure = '`fraudline doctor` lists every right that is missing.';
    return new FraudlineError(
      'REFUSED',
      `Cannot ${action}: Kafka's ACLs deny ${denied}. ${cure}`,
      options,
    );
  }

  const reason = messageOf(rootOf(error)).replace(/^Connection error: ?|\.$/g, '') || 'no answer';
  const attempt = `Cannot ${action} (Kafka at ${brokers.join(',')})`;
  const distrust = type ? null : certificateProblem(reason, 'security.kafka');
  if (distrust) return new FraudlineError('REFUSED', `${attempt}: ${distrust}`, options);

  const problem = `${attempt}: ${reason}.`;
  if (!mayPass(error) && !NEEDS_FRESH_START.has(type ?? '')) {
    const cure = isLoginFailure(rootOf(error))
      ? ' Check sasl, username and password under security.kafka.'
      : '';
    return new FraudlineError('REFUSED', problem + cure, options);
  }
  return new FraudlineError('UNAVAILABLE', problem + (type ? '' : cureForSilence(reason)), options);
}

function cureForSilence(reason: string): string {
  const cure = ' Check that Kafka is running, and that --brokers names it.';
  return mayBeTlsMismatch(reason)
    ? `${cure} If so, tls and sasl under security.kafka must match what that port expects.`
    : cure;
}
