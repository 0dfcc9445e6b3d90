import { gatherNumbers, gatherRows } from '../../domain/batch.js';
import type { Consumed, DecodedFetch } from './partition-queue.js';

function doubled(column: Int32Array): Int32Array {
  const larger = new Int32Array(2 * column.length);
  larger.set(column);
  return larger;
}

function lookUp(values: Int32Array, indexes: Int32Array): Int32Array {
  const found = new Int32Array(indexes.length);
  for (let at = 0; at < found.length; at++) found[at] = values[indexes[at]!]!;
  return found;
}

/** The rows of several fetches that the next batch will have, in its order. */
export class PickedRows {
  size = 0;
  private fetches: DecodedFetch[] = [];
  /** By partition, where in `fetches` its latest is. */
  private readonly latest: number[] = [];
  private sources: Int32Array = new Int32Array(256);
  private rows: Int32Array = new Int32Array(256);

  add(fetch: DecodedFetch, row: number): void {
    const { fetches, latest, size } = this;
    let source = latest[fetch.partition] ?? fetches.length;
    if (source >= fetches.length || fetches[source] !== fetch) {
      source = latest[fetch.partition] = fetches.push(fetch) - 1;
    }
    if (size === this.rows.length)
      [this.sources, this.rows] = [doubled(this.sources), doubled(this.rows)];
    this.sources[size] = source;
    this.rows[size] = row;
    this.size++;
  }

  /** They have the columns of `like`, even if there are none. */
  take(like: DecodedFetch): Consumed & { partitions: Int32Array } {
    const { fetches, size } = this;
    const [sources, rows] = [this.sources.subarray(0, size), this.rows.subarray(0, size)];
    [this.fetches, this.size] = [[], 0];
    const partitions = lookUp(
      Int32Array.from(fetches, ({ partition }) => partition),
      sources,
    );
    const batches = fetches.map(({ transactions }) => transactions);
    return {
      transactions: gatherRows(batches[0] ?? like.transactions, batches, sources, rows),
      offsets: gatherNumbers(
        fetches.map(({ offsets }) => offsets),
        sources,
        rows,
      ),
      timestamps: gatherNumbers(
        fetches.map(({ timestamps }) => timestamps),
        sources,
        rows,
      ),
      records: like.records && Array.from(rows, (row, at) => fetches[sources[at]!]!.records![row]!),
      partitions,
    };
  }
}
