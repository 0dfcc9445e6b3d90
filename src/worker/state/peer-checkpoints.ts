import type { StateStore } from '../../ports/state-store.js';
import { decodeCurrent } from './stored-values.js';
import { parseWatermark } from './watermark.js';

export interface PeerReading<Value> {
  readonly values: (Value | null)[];
  /** False while the partition's checkpoint is missing, or still being rebuilt. */
  readonly isWhole: boolean;
}

/** Reads from the checkpoint of a partition that we do not own. */
export async function readPeer<Value>(
  store: StateStore,
  partition: number,
  keys: string[],
  decode: (bytes: Buffer) => Value,
): Promise<PeerReading<Value>> {
  const { watermark, values } = await store.peek(partition, keys);
  const { generation, recovering } = parseWatermark(watermark) ?? { recovering: true };
  const decoded = values.map((bytes) => decodeCurrent(decode, bytes, generation));
  return { values: decoded, isWhole: !recovering };
}
