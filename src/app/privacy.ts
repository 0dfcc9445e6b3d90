import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import { checkEntityKey, requireEntityKey } from '../topics/privacy/entity-key.js';
import { hideErased } from '../topics/privacy/hide-erased.js';
import { PrivacyRecords } from '../topics/privacy/privacy-records.js';
import type { TopicClient } from '../topics/topic-client.js';

/** A connection whose entity key has been checked, and whose history lacks what was erased. */
export interface CheckedClient extends TopicClient {
  readonly privacy: PrivacyRecords;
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
    return { ...client, log: hideErased(client, privacy), privacy };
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
