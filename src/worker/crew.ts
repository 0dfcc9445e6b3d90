import type { Engine } from '../engine/engine.js';
import { withBackOff } from '../topics/back-off.js';
import { ownPartition } from './commit-order.js';
import type { WorkerContext } from './context.js';
import type { PartitionEvent, WorkerEvent } from './events.js';
import { LabelFeed } from './label-feed.js';
import { ScoringThread } from './scoring/scoring-thread.js';
import type { Siblings } from './state/peers.js';

const MEGABYTE = 2 ** 20;

export interface Employer {
  readonly latestEngine: () => Engine;
  readonly report: (event: WorkerEvent) => void;
  readonly fail: (error: unknown) => void;
}

/** The owners of a worker's partitions, for as long as the shape of their state stays the same. */
export class Crew {
  private readonly assigned = new Map<number, AbortController>();
  /** The latest work on each partition, which may still be winding up after its assignment. */
  private readonly work = new Map<number, Promise<void>>();
  private readonly recovered = new Set<number>();
  private readonly siblings: Siblings = new Map();
  private readonly scoring: ScoringThread;
  readonly labels: LabelFeed;

  /** No work starts until `after`, when the crew before it has finished. */
  constructor(
    private readonly context: WorkerContext,
    private readonly after: Promise<void>,
    private readonly employer: Employer,
  ) {
    this.scoring = new ScoringThread(context.logger);
    this.labels = new LabelFeed(context, (labels, rejected) =>
      employer.report({ type: 'labels', labels, rejected }),
    );
  }

  get ready(): boolean {
    return [...this.assigned.keys()].every((partition) => this.recovered.has(partition));
  }

  assign(partitions: number[]): void {
    for (const [partition, revoke] of this.assigned) {
      if (partitions.includes(partition)) continue;
      revoke.abort();
      this.assigned.delete(partition);
    }
    for (const partition of partitions.filter((each) => !this.assigned.has(each))) {
      const revoke = new AbortController();
      const work = (this.work.get(partition) ?? this.after).then(() =>
        this.own(partition, revoke.signal),
      );
      this.assigned.set(partition, revoke);
      this.work.set(partition, work.catch(this.employer.fail));
    }
  }

  /** Resolves once the batches in hand are committed and checkpointed. */
  async dismiss(): Promise<void> {
    this.assign([]);
    await Promise.all([this.after, ...this.work.values()]);
    await Promise.all([this.labels.close(), this.scoring.close()]);
  }

  private async own(partition: number, signal: AbortSignal): Promise<void> {
    const { context, labels, scoring, siblings, employer } = this;
    // After a failure, only a batch that goes through shows that its cause has passed.
    let proof: PartitionEvent['type'] = 'recovered';
    const report = (event: PartitionEvent): void => {
      if (event.type === proof) this.recovered.add(partition);
      if (event.type === 'interrupted' || event.type === 'released') {
        this.recovered.delete(partition);
        proof = 'lag';
      }
      employer.report({ ...event, partition });
    };
    const cacheBudget = (): number =>
      (context.settings.cacheMegabytes * MEGABYTE) / Math.max(1, this.assigned.size);
    const engine = (): Engine => {
      const latest = employer.latestEngine();
      return latest.compatibilityKey === context.engine.compatibilityKey ? latest : context.engine;
    };

    const assignment = {
      partition,
      engine,
      labels,
      scoring,
      cacheBudget,
      siblings,
      signal,
      report,
    };
    await withBackOff(
      () => ownPartition(context, assignment),
      signal,
      ({ code, message }) => {
        context.logger.warn({ partition, code }, message);
        report({ type: 'interrupted', code });
      },
    );
    report({ type: 'released' });
  }
}
