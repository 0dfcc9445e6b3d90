import { Arena, NONE } from '../../../src/domain/arena.js';
import { blankBatch, pickRows, type TransactionBatch } from '../../../src/domain/batch.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import type { FeatureEngine } from '../../../src/features/feature-engine.js';
import { EntityColumn } from '../../../src/features/state/entity-column.js';
import { LabelIndex } from '../../../src/features/state/label-index.js';
import { TimeOfDayHistograms } from '../../../src/features/state/time-of-day-histograms.js';
import { newTimeline } from '../../../src/features/state/timeline-writing.js';
import { featureEngine } from '../../support/features.js';

const fields = fieldMapping.parse({
  entities: ['card', 'merchant', 'device'],
  numbers: ['items'],
  categories: ['status'],
});

export interface Payment {
  time: number;
  amount: number;
  card: string;
  merchant: string;
  device: string | null;
  items: number;
  status: string | null;
}

export function engineFor(...add: object[]) {
  return featureEngine({ set: 'none', add }, fields);
}

export function batchOf(payments: Partial<Payment>[]) {
  const batch = blankBatch(fields, payments.length);
  payments.forEach((payment, row) => {
    batch.times[row] = payment.time!;
    batch.amounts[row] = payment.amount ?? 1;
    batch.numbers.items![row] = payment.items ?? NaN;
    batch.categories.status![row] = payment.status ?? null;
    for (const name of ['card', 'merchant', 'device'] as const) {
      batch.entities[name]![row] = payment[name] ?? null;
    }
  });
  return batch;
}

type Stored = Map<string, DataView>;

/** Entities as a worker holds them: in an arena, from which they go to a store and come back. */
export class Entities {
  readonly arena = new Arena();
  private readonly timelines = new Map<string, number>();

  constructor(
    private readonly engine: FeatureEngine,
    private readonly peer?: Entities,
  ) {}

  /** Each row's features. */
  compute(batch: TransactionBatch) {
    const state = {
      entities: this.columns(batch),
      histograms: new TimeOfDayHistograms(),
      labels: new LabelIndex(),
    };
    const { values, width, rows } = this.engine.compute(batch, state);
    return Array.from({ length: rows }, (_, row) => [
      ...values.subarray(row * width, (row + 1) * width),
    ]);
  }

  replay(batch: TransactionBatch, keeps: (row: number) => boolean = () => true) {
    const kept = pickRows(batch, [...batch.times.keys()].filter(keeps));
    this.engine.replayEntities(kept, this.columns(kept));
    return this;
  }

  write(): Stored {
    const stored: Stored = new Map();
    for (const [key, timeline] of this.timelines) {
      const format = this.formatOf(key);
      const view = new DataView(new ArrayBuffer(format.sizeOf(this.arena, timeline)));
      if (format.write(this.arena, timeline, view, 0) !== view.byteLength) throw new Error(key);
      stored.set(key, view);
    }
    return stored;
  }

  read(how: 'restore' | 'merge', stored: Stored) {
    for (const [key, view] of stored) {
      this.formatOf(key)[how](this.arena, this.timelineOf(key), view, 0, view.byteLength);
    }
    return this;
  }

  clear() {
    for (const [key, timeline] of this.timelines) this.formatOf(key).clear(this.arena, timeline);
    return this;
  }

  private formatOf(key: string) {
    return this.engine.formatOf(key.split('/')[0]!);
  }

  private timelineOf(key: string) {
    if (!this.timelines.has(key)) this.timelines.set(key, newTimeline(this.arena));
    return this.timelines.get(key)!;
  }

  private column(entity: string, batch: TransactionBatch) {
    const timelines = Int32Array.from(this.engine.idsOf(entity, batch), (id) =>
      id === null ? NONE : this.timelineOf(`${entity}/${id}`),
    );
    return { arena: this.arena, timelines };
  }

  private columns(batch: TransactionBatch) {
    return Object.fromEntries(
      [...this.engine.limits.keys()].map((entity) => [
        entity,
        new EntityColumn(
          this.column(entity, batch),
          this.peer && [this.peer.column(entity, batch)],
        ),
      ]),
    );
  }
}
