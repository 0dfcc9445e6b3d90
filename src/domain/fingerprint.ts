import { createHash } from 'node:crypto';

/** SHA-256 of plain data, in hex. The order of keys counts. */
export function fingerprint(data: unknown): string {
  return createHash('sha256').update(JSON.stringify(data)).digest('hex');
}
