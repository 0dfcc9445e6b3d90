import { Gauge, type Registry } from 'prom-client';

/** What goes wrong on Kafka's and Redis's side. */
export class ServerMetrics {
  private readonly problems: Gauge;

  constructor(registry: Registry) {
    const registers = [registry];
    this.problems = new Gauge({
      name: 'fraudline_setup_problems',
      help: "Missing rights and wrong topic configs, as `doctor` finds them. The worker's log names each.",
      registers,
    });
  }

  readonly setProblems = (count: number): void => this.problems.set(count);
}
