import type { Alert } from '../../domain/decision.js';
import { maskCard } from '../../domain/masking.js';
import type { LogRecord } from '../../ports/message-log.js';
import { readBackwards } from '../../topics/reading.js';
import type { TopicClient } from '../../topics/topic-client.js';

const ALERTS_SHOWN = 12;

/** The end of the alerts topic, so the alerts of all workers, whenever this one started. */
export class LatestAlerts {
  /** For each partition, its last alerts, and where it ended when they were read. */
  private readonly known = new Map<number, { end: number; alerts: Alert[] }>();

  /** The last few of each partition, of which those with the latest payments come first. */
  async read(client: TopicClient): Promise<Alert[]> {
    const ends = await client.log.endOffsets(client.topics.alerts);
    await Promise.all(
      ends.map(async (end, partition) => {
        if ((this.known.get(partition)?.end ?? 0) === end) return;
        this.known.set(partition, { end, alerts: await lastOf(client, partition, end) });
      }),
    );
    return [...this.known.values()]
      .flatMap(({ alerts }) => alerts)
      .sort((a, b) => b.time - a.time)
      .slice(0, ALERTS_SHOWN);
  }
}

/** Newest first, and masked. */
async function lastOf(client: TopicClient, partition: number, offset: number): Promise<Alert[]> {
  const { log, codec, topics } = client;
  let last: LogRecord[] = [];
  for await (const records of readBackwards(log, { topic: topics.alerts, partition, offset })) {
    last = [...records.filter(({ value }) => value !== null), ...last].slice(-ALERTS_SHOWN);
    if (last.length === ALERTS_SHOWN) break;
  }
  const alerts = await codec.decodeAlerts(last.reverse());
  return alerts.map((alert) => ({ ...alert, card: alert.card && maskCard(alert.card) }));
}
