import type { TransactionBatch } from '../../domain/batch.js';
import { textHash } from '../../domain/text-hash.js';
import type { ListShape, RecordList } from './record-list.js';

/** Fills in the record that a row's payment adds, or returns false if it adds none. */
type RecordReader = (row: number, record: Float64Array) => boolean;

/**
 * State that a kind of feature keeps for each entity: a list of records, each a few numbers. Storing,
 * restoring, merging and freeing it all follow from this much.
 */
export interface StatePart extends ListShape {
  /** Says all that the records depend on. Features with the same key share one list. */
  readonly key: string;
  readerFor(batch: TransactionBatch): RecordReader;
  /**
   * Takes a payment's record, or one from another list of this part, and drops what is no longer
   * needed. The list must come out the same in whatever order records are added.
   */
  add(list: RecordList, record: Float64Array): void;
}

export function statePart(
  dependsOn: unknown[],
  part: Pick<StatePart, 'width' | 'readerFor' | 'add'>,
): StatePart {
  const key = JSON.stringify(dependsOn);
  return { key, tag: textHash(key), ...part };
}

/**
 * How far a list in time order has got. It goes by the last record but one, so that one payment
 * dated far ahead does not make it forget the rest.
 */
export function clockOf(list: RecordList): number {
  return list.size > 1 ? list.get(list.size - 2, 0) : -Infinity;
}
