import { Subject } from 'rxjs';
import { MINUTE } from '../../domain/duration.js';
import type { Incident } from '../../ports/incidents.js';
import type { Logger } from '../../ports/logger.js';

/** Offsets of one partition that a consumer goes on without. */
export interface Skipped {
  readonly topic: string;
  readonly partition: number;
  readonly from: number;
  /** The first offset after them. */
  readonly to: number;
  /** Why they cannot be read; null where they are deleted. */
  readonly damage: string | null;
}

/** Logs what the cluster does to one client, and passes it on. */
export class KafkaIncidents {
  readonly all$ = new Subject<Incident>();
  private readonly reported = new Set<string>();
  private warnedAt = -Infinity;

  constructor(private readonly logger: Logger) {}

  throttled(ms: number): void {
    this.all$.next({ type: 'throttled', ms });
    if (performance.now() - this.warnedAt < MINUTE) return;
    this.warnedAt = performance.now();
    this.logger.warn(
      { ms },
      'Kafka is throttling this client. If lag grows, ask for a larger quota',
    );
  }

  readonly skipped = ({ topic, partition, from, to, damage }: Skipped): void => {
    const place = `Offsets ${from} to ${to - 1} of partition ${partition} of ${topic}`;
    // A consumer that starts over meets the same gap again.
    if (this.reported.has(place)) return;
    this.reported.add(place);
    const details = { topic, partition, from, to: to - 1 };
    if (damage === null && from === 0) {
      return this.logger.info(details, `${place} were deleted before the group's first commit`);
    }
    const why =
      damage === null ? 'were deleted before they were read' : `cannot be read (${damage})`;
    this.logger.error(details, `${place} ${why}, so they get no decision`);
    this.all$.next({
      type: 'loss',
      cause: damage === null ? 'deleted' : 'unreadable',
      count: to - from,
    });
  };
}
