import { HOUR } from '../../domain/duration.js';
import { EventClock } from '../../domain/event-clock.js';
import type { HistorySnapshot, Period } from './history-snapshot.js';

interface RowCounts {
  quiet: number;
  alerted: number;
  readonly featureSets: Set<string>;
}

/** A first reading of history, which keeps a few numbers for each hour and none for a row. */
export class HistoryStats {
  /** The latest event time, strays aside. It is the retrainer's only clock. */
  latest = -Infinity;
  hasStopped = false;
  private readonly hours = new Map<number, RowCounts>();

  static async of(snapshot: HistorySnapshot): Promise<HistoryStats> {
    const stats = new HistoryStats();
    const clock = new EventClock();
    for (const partition of snapshot.history()) {
      for await (const { transactions, alerted, stopped, featureSets } of partition) {
        stats.hasStopped ||= stopped.includes(1);
        transactions.times.forEach((time, row) => {
          clock.add(time);
          const counts = stats.hourOf(time);
          counts[alerted[row] ? 'alerted' : 'quiet'] += 1;
          counts.featureSets.add(featureSets[row]!);
        });
      }
    }
    stats.latest = clock.now;
    return stats;
  }

  /** Counts whole hours and superseded records, so it errs high. */
  censusOf({ after, through }: Period): RowCounts {
    const total = blankCensus();
    for (const [hour, { quiet, alerted, featureSets }] of this.hours) {
      if ((hour + 1) * HOUR <= after || hour * HOUR > through) continue;
      total.quiet += quiet;
      total.alerted += alerted;
      for (const featureSet of featureSets) total.featureSets.add(featureSet);
    }
    return total;
  }

  private hourOf(time: number): RowCounts {
    const hour = Math.floor(time / HOUR);
    let counts = this.hours.get(hour);
    if (!counts) this.hours.set(hour, (counts = blankCensus()));
    return counts;
  }
}

function blankCensus(): RowCounts {
  return { quiet: 0, alerted: 0, featureSets: new Set() };
}
