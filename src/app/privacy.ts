import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import type { MessageLog } from '../ports/message-log.js';
import { decryptTopic, encryptTopic } from '../topics/privacy/encrypt-topic.js';
import { checkEntityKey, requireEntityKey } from '../topics/privacy/entity-key.js';
import { hideErased } from '../topics/privacy/hide-erased.js';
import { PrivacyRecords } from '../topics/privacy/privacy-records.js';
import { RecordCipher } from '../topics/privacy/record-cipher.js';
import type { TopicClient } from '../topics/topic-client.js';

/** A connection whose entity key has been checked, and whose history lacks what was erased. */
export interface CheckedClient extends TopicClient {
  readonly privacy: PrivacyRecords;
}

/** The repartition topic copies whole records, so hashing ids would not do. */
function withCipher({ log, topics }: TopicClient, { security }: Settings): MessageLog {
  const key = entityKey(security);
  if (key === null || topics.source === undefined) return log;
  const cipher = new RecordCipher(key);
  // What was encrypted stays readable after the setting is turned off.
  const reading = decryptTopic(log, topics.transactions, cipher);
  return security.maskCardNumbers ? encryptTopic(reading, topics.transactions, cipher) : reading;
}

/** Closes the connection if it fails. */
export async function checkClient(client: TopicClient, settings: Settings): Promise<CheckedClient> {
  const privacy = new PrivacyRecords(client);
  try {
    await privacy.catchUp().catch((error: unknown) => {
      // A login that only publishes or tails may have no right on the control topic.
      if (!(error instanceof FraudlineError) || error.code !== 'REFUSED') throw error;
    });
    checkEntityKey(client, privacy, entityKey(settings.security), false);
    return {
      ...client,
      log: withCipher({ ...client, log: hideErased(client, privacy) }, settings),
      privacy,
    };
  } catch (error) {
    await client.log.close();
    throw error;
  }
}

/** For a worker, which also records the key if it is the first. The codec must read the input. */
export function requireWorkersKey(client: CheckedClient, settings: Settings): Promise<void> {
  const group = settings.group ?? settings.prefix;
  return requireEntityKey(client, client.privacy, entityKey(settings.security), group);
}

/** For a command that hashes ids, and so can never do without the key. */
export function requireKey(client: CheckedClient, settings: Settings): void {
  checkEntityKey(client, client.privacy, entityKey(settings.security), true);
}
