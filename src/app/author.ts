import { hostname, userInfo } from 'node:os';
import type { Settings } from '../config/settings.js';
import { maskCardNumbers } from '../domain/masking.js';

/** Who made a change, for the record. Nothing verifies it. */
export function authorOf({ by }: { readonly by?: string | undefined }): string {
  if (by !== undefined) return by.slice(0, 200);
  try {
    return `${userInfo().username}@${hostname()}`;
  } catch {
    // A container may run as a user that has no name.
    return hostname();
  }
}

/** Why a change was made, as the control topic may hold it. */
export function reasonOf(
  { reason }: { readonly reason?: string | undefined },
  { security }: Settings,
): string | undefined {
  return reason && security.maskCardNumbers ? maskCardNumbers(reason) : reason;
}
