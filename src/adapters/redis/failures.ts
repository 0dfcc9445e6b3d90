import { FraudlineError, messageOf } from '../../domain/errors.js';
import { certificateProblem, mayBeTlsMismatch } from '../tls.js';

const passingRefusal =
  /\b(LOADING|BUSY|READONLY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|OOM|MISCONF|NOREPLICAS)\b/;
const wrongCredentials = /\b(NOAUTH|WRONGPASS)\b|invalid password/;

/** ioredis words the first two by its own options, which a user cannot set. */
const outages: [words: RegExp, cause: string][] = [
  [/timed out|timeout/i, 'no answer in time'],
  [/maxRetriesPerRequest|enableOfflineQueue|Connection is closed/, 'the connection was lost'],
  [/\bNOREPLICAS\b/, 'NOREPLICAS: it has fewer replicas than min-replicas-to-write'],
];

function isReply(error: unknown): boolean {
  return error instanceof Error && error.name === 'ReplyError';
}

/** An unknown command is echoed with its arguments, which may be a password or a card. */
function reasonOf(error: unknown): string {
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  return messageOf(first).replace(/, with args beginning with.*|\.?\s*$/s, '');
}

// Neither of these keeps the cause: ioredis attaches the command's arguments to its errors.

export function connectionFailure(error: unknown, address: string): FraudlineError {
  const reason = reasonOf(error);
  if (/sentinels/i.test(reason)) {
    const last = /Last error: (.*)/s.exec(reason)?.[1] ?? 'no answer';
    const cure = 'Check sentinel.nodes, sentinel.primary and security.sentinel.';
    return new FraudlineError(
      'UNAVAILABLE',
      `No Sentinel names Redis at ${address} (${last}). ${cure}`,
    );
  }
  if (wrongCredentials.test(reason)) {
    const cure = 'Set username and password under security.redis.';
    return new FraudlineError(
      'REFUSED',
      `Redis at ${address} wants another user name or password. ${cure}`,
    );
  }
  if (isReply(error) && !passingRefusal.test(reason)) {
    return new FraudlineError('REFUSED', `Redis at ${address} refused: ${reason}. Check the URL.`);
  }
  const distrust = certificateProblem(reason, 'security.redis');
  if (distrust) return new FraudlineError('REFUSED', `Cannot use Redis at ${address}: ${distrust}`);
  const hint = mayBeTlsMismatch(reason)
    ? ' A TLS port takes rediss://, and any other redis://.'
    : '';
  return new FraudlineError(
    'UNAVAILABLE',
    `Cannot reach Redis at ${address} (${reason}). Check the address, and that Redis is running.${hint}`,
  );
}

export function scriptFailure(error: unknown, address: string, key: string): FraudlineError {
  const reason = reasonOf(error);
  const place = `${key} in Redis at ${address}`;
  if (!isReply(error) || passingRefusal.test(reason) || wrongCredentials.test(reason)) {
    const cause = outages.find(([words]) => words.test(reason))?.[1] ?? reason;
    return new FraudlineError('UNAVAILABLE', `Redis at ${address} is unavailable (${cause}).`);
  }
  if (reason.startsWith('FENCED')) {
    return new FraudlineError('FENCED', `Another worker has claimed ${place}.`);
  }
  if (reason.startsWith('STATE_LOST')) {
    return new FraudlineError('STATE_LOST', `${place} was emptied or rolled back.`);
  }
  if (reason.startsWith('REVOKED')) {
    return new FraudlineError(
      'FENCED',
      '`forget` has erased an entity, so the state is read again.',
    );
  }
  if (reason.startsWith('UNKNOWN_VERSION')) {
    const message = `${place} was written by a later release. Upgrade Fraudline.`;
    return new FraudlineError('BAD_STORED_DATA', message);
  }
  if (reason.includes('WRONGTYPE')) {
    const message = `${place} belongs to another program. Choose another prefix.`;
    return new FraudlineError('BAD_STORED_DATA', message);
  }
  return new FraudlineError('REFUSED', `The request for ${place} was refused: ${reason}.`);
}
