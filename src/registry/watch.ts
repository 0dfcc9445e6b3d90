import { Observable, distinctUntilChanged } from 'rxjs';
import { warningTo, withBackOff } from '../topics/back-off.js';
import { follow } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';
import { RegistryReader, type ControlState } from './registry-reader.js';

/** Emits only at the end of the topic, so a state that was already superseded is never seen. */
export function watchControl(client: TopicClient): Observable<ControlState> {
  const { log, logger, topics } = client;
  return new Observable<ControlState>((subscriber) => {
    const stop = new AbortController();
    const reader = new RegistryReader(client);

    async function keepUp(): Promise<void> {
      subscriber.next(await reader.catchUp());
      const place = { topic: topics.control, partition: 0, offset: reader.next };
      for await (const { records, next, end } of follow(log, place, stop.signal)) {
        reader.add(records);
        if (next >= end) subscriber.next(reader.state);
      }
    }

    withBackOff(keepUp, stop.signal, warningTo(logger)).catch((error: unknown) =>
      subscriber.error(error),
    );
    return () => stop.abort();
  }).pipe(distinctUntilChanged());
}
