import { Counter, Gauge, type Registry } from 'prom-client';
import { SECOND } from '../domain/duration.js';
import { LOSS_CAUSES, type Incident } from '../ports/incidents.js';

/** What goes wrong on Kafka's and Redis's side. */
export class ServerMetrics {
  private readonly problems: Gauge;
  private readonly losses: Counter;
  private readonly throttled: Counter;

  constructor(registry: Registry) {
    const registers = [registry];
    this.problems = new Gauge({
      name: 'fraudline_setup_problems',
      help: "Missing rights and wrong topic configs, as `doctor` finds them. The worker's log names each.",
      registers,
    });
    this.losses = new Counter({
      name: 'fraudline_losses_total',
      help: 'What the servers lost: input offsets that were `deleted` or `unreadable`, transactions missing from `history`, `evicted` keys, and partitions with no group `offsets`.',
      labelNames: ['cause'],
      registers,
    });
    for (const cause of LOSS_CAUSES) this.losses.inc({ cause }, 0);
    this.throttled = new Counter({
      name: 'fraudline_throttled_seconds_total',
      help: "Time for which Kafka's quotas held a connection back.",
      registers,
    });
  }

  readonly record = (incident: Incident): void => {
    if (incident.type === 'loss') this.losses.inc({ cause: incident.cause }, incident.count);
    else this.throttled.inc(incident.ms / SECOND);
  };

  readonly setProblems = (count: number): void => this.problems.set(count);
}
