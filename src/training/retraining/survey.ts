import { HOUR } from '../../domain/duration.js';
import type { Past, Period } from './past.js';

interface Census {
  quiet: number;
  alerted: number;
  readonly featureSets: Set<string>;
}

/** A first reading of history, which keeps a few numbers for each hour and none for a row. */
export class Survey {
  /** The latest event time. It is the retrainer's only clock. */
  latest = -Infinity;
  private readonly hours = new Map<number, Census>();

  static async of(past: Past): Promise<Survey> {
    const survey = new Survey();
    for (const partition of past.history()) {
      for await (const { transactions, alerted, featureSets } of partition) {
        transactions.times.forEach((time, row) => {
          survey.latest = Math.max(survey.latest, time);
          const census = survey.hourOf(time);
          census[alerted[row] ? 'alerted' : 'quiet'] += 1;
          census.featureSets.add(featureSets[row]!);
        });
      }
    }
    return survey;
  }

  /** Counts whole hours and superseded records, so it errs high. */
  censusOf({ after, through }: Period): Census {
    const total = blankCensus();
    for (const [hour, { quiet, alerted, featureSets }] of this.hours) {
      if ((hour + 1) * HOUR <= after || hour * HOUR > through) continue;
      total.quiet += quiet;
      total.alerted += alerted;
      for (const featureSet of featureSets) total.featureSets.add(featureSet);
    }
    return total;
  }

  private hourOf(time: number): Census {
    const hour = Math.floor(time / HOUR);
    let census = this.hours.get(hour);
    if (!census) this.hours.set(hour, (census = blankCensus()));
    return census;
  }
}

function blankCensus(): Census {
  return { quiet: 0, alerted: 0, featureSets: new Set() };
}
