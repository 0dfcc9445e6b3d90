import { Observable } from 'rxjs';
import type { Alert } from '../domain/decision.js';
import type { LogRecord } from '../ports/message-log.js';
import { pause, warningTo, withBackOff } from './back-off.js';
import { follow, readToEnd } from './reading.js';
import type { TopicClient } from './topic-client.js';

const LOOK_FOR_PARTITIONS_MS = 5000;

export interface Span {
  /** The start of the topic, or only what comes from now on. */
  readonly from: 'start' | 'now';
  /** Stop at the end as it stands now, or wait for more. */
  readonly until: 'end' | 'unsubscribed';
}

/** The committed records of every partition, decoded. While it waits, it outlasts outages. */
function followTopic<Item>(
  { log, logger }: TopicClient,
  topic: string,
  { from, until }: Span,
  decode: (records: LogRecord[]) => Promise<Item[]>,
): Observable<Item> {
  return new Observable((subscriber) => {
    const stop = new AbortController();
    const emit = async (records: LogRecord[]): Promise<void> => {
      for (const item of await decode(records)) subscriber.next(item);
    };

    async function read(partition: number, offset: number): Promise<void> {
      if (until === 'end') {
        for await (const records of readToEnd(log, { topic, partition, offset })) {
          if (stop.signal.aborted) return;
          await emit(records);
        }
        return;
      }
      const keepUp = async (): Promise<void> => {
        for await (const fetched of follow(log, { topic, partition, offset }, stop.signal)) {
          await emit(fetched.records);
          offset = fetched.next;
        }
      };
      await withBackOff(keepUp, stop.signal, warningTo(logger));
    }

    const fail = (error: unknown): void => subscriber.error(error);

    /** All that an added partition holds is new. */
    async function readAdded(known: number): Promise<void> {
      const look = async (): Promise<void> => {
        const count = await log.partitionCount(topic);
        for (; known < count; known++) read(known, 0).catch(fail);
      };
      while (until === 'unsubscribed' && !stop.signal.aborted) {
        await pause(LOOK_FOR_PARTITIONS_MS, stop.signal);
        await withBackOff(look, stop.signal, warningTo(logger));
      }
    }

    log
      .endOffsets(topic)
      .then((ends) => {
        const reads = ends.map((end, at) => read(at, from === 'now' ? end : 0));
        return Promise.all([...reads, readAdded(ends.length)]);
      })
      .then(() => subscriber.complete(), fail);
    return () => stop.abort();
  });
}

export function followAlerts(client: TopicClient, span: Span): Observable<Alert> {
  const { codec, topics } = client;
  return followTopic(client, topics.alerts, span, (records) => codec.decodeAlerts(records));
}
