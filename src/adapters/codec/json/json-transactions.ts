import { isUtf8 } from 'node:buffer';
import type { TransactionBatch } from '../../../domain/batch.js';
import { columnOf } from '../batch-builder.js';
import { malformed } from '../avro/avro-reader.js';
import type { Target } from '../targets.js';

/** Marks a record that we published, which goes by our names whatever the sources are. */
export const OWN_NAMES = '$fraudline';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;

export function parseExactly(value: Buffer): unknown {
  if (!isUtf8(value)) throw malformed('is not UTF-8');
  const text = value.toString();
  try {
    const json: unknown = JSON.parse(text);
    if (!/[:,[\s]-?\d{16}/.test(text)) return json;
    // A number would round a long id, so it is read again as text.
    const quote = (token: string): string => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token);
    return JSON.parse(text.replace(STRING_OR_NUMBER, quote));
  } catch {
    // The parser's own message quotes the record.
    throw malformed('is not JSON');
  }
}

export function encodeJsonTransactions(targets: Target[], batch: TransactionBatch): Buffer[] {
  const columns = targets.map((target) => columnOf(batch, target));
  return batch.ids.map((_, row) => {
    const record: Record<string, unknown> = { [OWN_NAMES]: 1 };
    for (const { name, slot } of targets) record[name] = columns[slot]![row];
    // As text, a time means the same under any `timeUnit`.
    record.time = new Date(batch.times[row]!).toISOString();
    return Buffer.from(JSON.stringify(record));
  });
}
