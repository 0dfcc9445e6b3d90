import { hostname, userInfo } from 'node:os';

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
