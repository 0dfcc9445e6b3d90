import type { TextColumn } from '../../domain/batch.js';
import type { Scored } from '../../domain/decision.js';
import { DAY, HOUR } from '../../domain/duration.js';
import type { Matcher } from '../lists/lists.js';

/** What is the same for every batch that a rule set sees. */
export interface ColumnSources {
  /** Where each of the model's features is in its vector. */
  readonly features: ReadonlyMap<string, number>;
  readonly toLocal: (time: number) => number;
  readonly matcher: (list: string, byStart: boolean) => Matcher;
}

/** 1 January 1970 was a Thursday. */
const FIRST_WEEKDAY = 4;

const wrap = (value: number, period: number): number => ((value % period) + period) % period;

/** One batch as rules read it. Each column is made once, when a rule first asks for it. */
export class RuleColumns {
  readonly size: number;
  private readonly made = new Map<string, Float64Array>();
  private readonly matchers = [new Map<string, Matcher>(), new Map<string, Matcher>()] as const;

  constructor(
    readonly batch: Scored,
    private readonly sources: ColumnSources,
  ) {
    this.size = batch.transactions.size;
  }

  text(field: string): TextColumn {
    const { ids, entities, categories } = this.batch.transactions;
    return field === 'id' ? ids : (entities[field] ?? categories[field]!);
  }

  /** `name` is as in `tx.amount`, `score`, `counters.tiny` or `features.card.count.1h`. */
  numbers(name: string): Float64Array {
    let column = this.made.get(name);
    if (!column) this.made.set(name, (column = this.make(name)));
    return column;
  }

  matcher(list: string, byStart = false): Matcher {
    const known = this.matchers[byStart ? 1 : 0];
    let matcher = known.get(list);
    if (!matcher) known.set(list, (matcher = this.sources.matcher(list, byStart)));
    return matcher;
  }

  private make(name: string): Float64Array {
    const { transactions, scores, anomalies, features, counters } = this.batch;
    const { times, amounts, numbers } = transactions;
    const { toLocal } = this.sources;
    if (name === 'score') return new Float64Array(scores);
    if (name === 'anomaly') return new Float64Array(anomalies);
    if (name === 'hour') return times.map((time) => wrap(Math.floor(toLocal(time) / HOUR), 24));
    if (name === 'weekday') {
      return times.map((time) => wrap(Math.floor(toLocal(time) / DAY) + FIRST_WEEKDAY, 7));
    }
    if (name === 'tx.time') return times;
    if (name === 'tx.amount') return amounts;
    const [variable, member] = [name.split('.', 1)[0], name.slice(name.indexOf('.') + 1)];
    if (variable === 'tx') return numbers[member]!;

    const place = variable === 'features' ? this.sources.features.get(member) : undefined;
    if (place === undefined) return new Float64Array(counters![member]!);
    const { width, values } = features;
    const column = new Float64Array(this.size);
    for (let row = 0; row < column.length; row++) column[row] = values[row * width + place]!;
    return column;
  }
}
