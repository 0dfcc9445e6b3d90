import { keyFor, type EntityKey, type Erasure } from '../../ports/control-entries.js';
import type { LogRecord } from '../../ports/message-log.js';
import { readToEnd } from '../reading.js';
import type { TopicClient } from '../topic-client.js';
import { topicPlan } from '../topic-plan.js';

/** The bundles, which are most of the topic, are passed over without being decoded. */
const OUR_KEYS = /^(entitykey$|erasure\/)/;

/** What the control topic says of the entity key and of erasures. */
export class PrivacyRecords {
  /** Null until a key has been recorded. */
  entityKey: EntityKey | null = null;
  /** Oldest first. */
  readonly erasures: Erasure[] = [];
  /** When the last read began, by `performance.now`. */
  readAt = -Infinity;

  /** For each partition of history, the latest timestamp that each erased offset can have. */
  private readonly erased = new Map<number, Map<number, number>>();
  private next = 0;
  private latest: Promise<unknown> = Promise.resolve();
  private waiting: Promise<void> | undefined;

  constructor(private readonly client: TopicClient) {}

  /** Reads all that was written `maxAgeMs` before the call. Callers that overlap share a read. */
  catchUp(maxAgeMs = 0): Promise<void> {
    if (performance.now() - this.readAt < maxAgeMs) return Promise.resolve();
    if (this.waiting) return this.waiting;
    const read = this.latest.then(async () => {
      this.waiting = undefined;
      const startedAt = performance.now();
      await this.read();
      this.readAt = startedAt;
    });
    this.latest = read.catch(() => undefined);
    return (this.waiting = read);
  }

  /** Each record that has been erased becomes the tombstone that will take its place. */
  withoutErased(partition: number, records: LogRecord[]): LogRecord[] {
    const erased = this.erased.get(partition);
    if (!erased) return records;
    // A history topic that was deleted and made again has the same offsets, with later timestamps.
    return records.map((record) => {
      const { key, offset, timestamp } = record;
      const isKept = timestamp > (erased.get(offset) ?? -Infinity);
      return isKept ? record : { key, value: null, offset, timestamp };
    });
  }

  async write(entry: EntityKey | Erasure): Promise<void> {
    const { log, codec, topics } = this.client;
    await log.ensureTopics([topicPlan(topics).control]);
    const [value] = await codec.encodeControl([entry]);
    await log.append(topics.control, 0, [{ key: keyFor(entry), value: value! }]);
  }

  private async read(): Promise<void> {
    const { log, codec, topics } = this.client;
    if (this.next === 0 && (await log.partitionCount(topics.control)) === 0) return;
    const place = { topic: topics.control, partition: 0, offset: this.next };
    for await (const records of readToEnd(log, place)) {
      for (const { key, value, offset } of records) {
        this.next = offset + 1;
        if (value === null || !OUR_KEYS.test(String(key))) continue;
        // The model registry's reader warns of a record that cannot be read.
        const entry = codec.decodeControl(value);
        if ('code' in entry) continue;
        if (entry.kind === 'EntityKey' && (entry.isChange || !this.entityKey))
          this.entityKey = entry;
        if (entry.kind === 'Erasure') this.addErasure(entry);
      }
    }
  }

  private addErasure(erasure: Erasure): void {
    this.erasures.push({ ...erasure, records: [] });
    for (const { partition, offsets, sentThrough } of erasure.records) {
      const erased = this.erased.get(partition) ?? new Map<number, number>();
      this.erased.set(partition, erased);
      for (const offset of offsets) erased.set(offset, sentThrough);
    }
  }
}
