import { readFileSync } from 'node:fs';
import type { MessageLog } from '../../src/ports/message-log.js';

/** The value is in base64, and the rest is text. */
interface StoredRecord {
  key: string | null;
  value: string | null;
  headers?: Record<string, string>;
}

export function readV2(name: string) {
  return JSON.parse(readFileSync(new URL(`../fixtures/v2/${name}.json`, import.meta.url), 'utf8'));
}

export function headersOf(stored: Record<string, string> = {}) {
  return Object.fromEntries(
    Object.entries(stored).map(([name, text]) => [name, Buffer.from(text)]),
  );
}

/** Makes a topic of one partition that holds these records. */
export async function fillTopic(log: MessageLog, name: string, stored: StoredRecord[]) {
  await log.ensureTopics([{ name, partitions: 1, config: {} }]);
  const records = stored.map(({ key, value, headers }) => ({
    key,
    value: value === null ? null : Buffer.from(value, 'base64'),
    headers: headersOf(headers),
  }));
  await log.append(name, 0, records);
}
