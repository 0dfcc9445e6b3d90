import { PartitionIndex } from './partition-index.js';
import { SegmentStore, type IndexClient } from './segment-store.js';
import { SEGMENT_OFFSETS } from './segment.js';

/** Stores segments as history fills them, so that a first look-up has little to read. It keeps none. */
export class IndexWriter {
  private readonly store: SegmentStore;
  private readonly partitions = new Map<number, PartitionIndex>();
  private isClosed = false;

  constructor(private readonly client: IndexClient) {
    this.store = new SegmentStore(client);
  }

  /** One call at a time. */
  async update(partitions: number[]): Promise<void> {
    const { client, store } = this;
    if (partitions.length === 0) return;
    const ends = await client.log.endOffsets(client.topics.history);
    for (const partition of partitions) {
      const end = ends[partition] ?? 0;
      if (this.isClosed || !store.canWrite) return;
      if (end < SEGMENT_OFFSETS) continue;
      const index =
        this.partitions.get(partition) ?? new PartitionIndex(client, store, partition, 'store');
      this.partitions.set(partition, index);
      await index.storeThrough(end);
    }
  }

  /** Also ends an update that is under way. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.partitions.values()].map((index) => index.close()));
  }
}
