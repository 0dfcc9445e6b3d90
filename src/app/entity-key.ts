import { checkSettings } from '../config/load-settings.js';
import { entityKey } from '../config/security.js';
import { keyFingerprint } from '../topics/privacy/entity-key.js';
import { PrivacyRecords } from '../topics/privacy/privacy-records.js';
import { openUncheckedClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';

type KeyOptions = Pick<CommonOptions, 'settings'>;

export interface EntityKeyState {
  /** Of the key in the settings; null for none. */
  readonly given: string | null;
  /** Null while the control topic says nothing of a key. */
  readonly recorded: { readonly fingerprint: string | null; readonly at: number } | null;
}

function withKeys(
  options: KeyOptions,
  work: (state: EntityKeyState, privacy: PrivacyRecords) => Promise<void>,
): Promise<EntityKeyState> {
  const settings = checkSettings(options.settings);
  const given = keyFingerprint(entityKey(settings.security));
  return withClient(openUncheckedClient(settings), async (client) => {
    const privacy = new PrivacyRecords(client);
    await privacy.catchUp();
    const { entityKey: entry } = privacy;
    const state = { given, recorded: entry && { fingerprint: entry.fingerprint, at: entry.at } };
    await work(state, privacy);
    return state;
  });
}

/** The fingerprints of the key in the settings and of the deployment's. */
export function readEntityKey(options: KeyOptions = {}): Promise<EntityKeyState> {
  return withKeys(options, () => Promise.resolve());
}

/** Makes the key in the settings, or none, the deployment's. Returns how things stood before. */
export function changeEntityKey(options: KeyOptions = {}): Promise<EntityKeyState> {
  return withKeys(options, ({ given: fingerprint }, privacy) => {
    const at = Date.now();
    return privacy.write({ kind: 'EntityKey', fingerprint, at, onUpgrade: false, isChange: true });
  });
}
