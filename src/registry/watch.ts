import { Observable, distinctUntilChanged } from 'rxjs';
import { warningTo, withBackOff } from '../topics/back-off.js';
import { follow } from '../topics/reading.js';
import type { Channel } from '../topics/topic-client.js';
import { Ledger, type ControlState } from './registry-reader.js';

/** Emits only at the end of the topic, so a state that was already superseded is never seen. */
export function watchControl(channel: Channel): Observable<ControlState> {
  const { log, logger, topics } = channel;
  return new Observable<ControlState>((subscriber) => {
    const stop = new AbortController();
    const ledger = new Ledger(channel);

    async function keepUp(): Promise<void> {
      subscriber.next(await ledger.catchUp());
      const place = { topic: topics.control, partition: 0, offset: ledger.next };
      for await (const { records, next, end } of follow(log, place, stop.signal)) {
        ledger.add(records);
        if (next >= end) subscriber.next(ledger.state);
      }
    }

    withBackOff(keepUp, stop.signal, warningTo(logger)).catch((error: unknown) =>
      subscriber.error(error),
    );
    return () => stop.abort();
  }).pipe(distinctUntilChanged());
}
