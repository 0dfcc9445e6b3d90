import type { TextColumn, TransactionBatch } from '../domain/batch.js';
import { millis } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { fingerprint } from '../domain/fingerprint.js';
import {
  clampInfinities,
  pickColumns,
  type FeatureColumn,
  type FeatureMatrix,
} from '../domain/matrix.js';
import { localClock } from '../domain/time-zone.js';
import { buildFeature } from './declarations.js';
import { entityIds, isShared, membersOf } from './entities.js';
import { windowEnds, type Describe, type Feature, type Recorder } from './feature.js';
import { PaymentRows } from './payment-rows.js';
import { isTextField } from './payment-values.js';
import type { FeaturePlan } from './plan.js';
import { selectColumns } from './selection.js';
import type { BatchState, EntityStates } from './state/batch-state.js';
import type { TimeOfDayHistograms } from './state/time-of-day-histograms.js';
import { EntityFormat } from './state/entity-format.js';
import { RecordList } from './state/record-list.js';
import type { StatePart } from './state/state-part.js';
import { TimelineWindow, TimelineWindows } from './state/timeline-windows.js';
import { addPayment, type TimelineLimits } from './state/timeline-writing.js';

/** The features that read one entity, or none. */
interface Group {
  readonly features: Feature[];
  /** Where each one's columns begin. */
  readonly starts: number[];
  readonly windows: TimelineWindows;
  /** Each once, however many features share it. */
  readonly parts: StatePart[];
  /** Has room for a record of any of the parts. */
  readonly record: Float64Array;
}

const list = new RecordList();

/**
 * V8 drops machine code at any full collection that finds no closure or object of its kind alive. So
 * those of the last batch are kept for as long as their state is.
 */
const lastBatches = new WeakMap<TimeOfDayHistograms, object[]>();

/** Computes a plan's features, and moves the state on by each transaction in turn. */
export class FeatureEngine {
  readonly columns: FeatureColumn[];
  /** The entities whose history the features read, and how much of it is kept. */
  readonly limits = new Map<string, TimelineLimits>();
  /** The same for any two plans whose vectors mean the same. */
  readonly featureSet: string;
  /** The same for any two plans that can share their state. */
  readonly stateLayout: string;
  readonly readsLabels: boolean;
  /** Whether a decision to stop a payment changes features, one label delay later. */
  readonly readsStopped: boolean;

  private readonly features: Feature[];
  /** All that the features write, of which the plan may keep fewer. */
  private readonly computed: FeatureColumn[];
  private readonly keptPlaces: number[];
  private readonly groups = new Map<string | undefined, Group>();
  private readonly toLocal: (time: number) => number;
  private readonly lateness: number;

  constructor(readonly plan: FeaturePlan) {
    const { fields, declarations, timeZone, lateness, labelDelay, maxEvents } = plan;
    const tile = millis(plan.tile);
    const windows = new Map<string, TimelineWindow>();
    const context = {
      fields,
      tile,
      maxEvents,
      excludeStopped: plan.excludeStopped,
      labelDelay: millis(labelDelay),
      lateness: millis(lateness),
      windowOf(entity: string, length: number, delay = 0): TimelineWindow {
        const key = JSON.stringify([entity, length, delay]);
        if (!windows.has(key)) windows.set(key, new TimelineWindow(length, delay));
        return windows.get(key)!;
      },
    };
    const declared = declarations.map((declaration) => buildFeature(declaration, context));
    this.columns = selectColumns(
      declared.flatMap(({ columns }) => columns),
      plan,
    );
    const names = this.columns.map(({ name }) => name);
    const isKept = ({ name }: FeatureColumn): boolean => names.includes(name);
    this.features = declared.filter((feature) => feature.columns.some(isKept));
    this.computed = this.features.flatMap((feature) => feature.columns);
    this.keptPlaces = this.computed.flatMap((column, place) => (isKept(column) ? place : []));
    this.readsLabels = this.features.some((feature) => feature.reads?.labels);
    this.readsStopped = this.readsLabels && plan.excludeStopped === true;
    this.toLocal = localClock(timeZone);
    this.lateness = millis(lateness);

    // The key entity always has state, since a cooldown may be pushed at any time.
    const keyed = Object.keys(fields.entities)
      .slice(0, 1)
      .map((entity) => ({ entity, lookback: 0 }));
    for (const { entity, lookback } of [
      ...keyed,
      ...this.features.flatMap(({ reads }) => reads ?? []),
    ]) {
      this.limits.set(entity, {
        keep: Math.max(lookback + this.lateness + tile, this.limits.get(entity)?.keep ?? 0),
        tile,
        maxEvents: this.isShared(entity) ? 0 : maxEvents,
      });
    }
    this.check();
    const kept = this.features.flatMap((feature) => feature.keeps?.what ?? []);
    for (const entity of this.limits.keys()) {
      kept.push(...this.groupOf(entity).parts.map(({ key }) => entity + key));
    }
    this.stateLayout = fingerprint([[...this.limits], kept, timeZone, lateness]).slice(0, 12);
    const meaning = [declarations, fields.derived, this.columns, labelDelay, this.stateLayout];
    if (this.readsStopped) meaning.push('excludeStopped');
    this.featureSet = fingerprint(meaning).slice(0, 12);
  }

  /** How far back in event time any feature looks. */
  get lookback(): number {
    return Math.max(0, ...[...this.limits.values()].map(({ keep }) => keep));
  }

  /** Each row's id for one of the entities in `limits`. */
  idsOf(entity: string, batch: TransactionBatch): TextColumn {
    return entityIds(entity, batch);
  }

  /** Whether its payments may be on any partition, rather than all on one. */
  isShared(entity: string): boolean {
    return isShared(entity, this.plan);
  }

  formatOf(entity: string): EntityFormat {
    return new EntityFormat(this.limits.get(entity)!, this.groupOf(entity).parts);
  }

  /** Puts a column's values into words, if its kind of feature does so itself. */
  describerOf(name: string): Describe | undefined {
    for (const feature of this.features) {
      const column = feature.columns.findIndex((each) => each.name === name);
      if (column >= 0) return feature.describerOf?.(column);
    }
    return undefined;
  }

  /**
   * A feature reads one entity at most, and only the row's own. So each entity takes the rows in an
   * order that suits it, with the same result as if they came one by one.
   */
  compute(
    batch: TransactionBatch,
    state: BatchState,
    allocate = (length: number): Float32Array => new Float32Array(length),
  ): FeatureMatrix {
    const width = this.computed.length;
    const values = allocate(batch.size * width).fill(NaN);
    const all = { rows: batch.size, width, values };
    // State is also rebuilt from history, so a kind's own must see the ids as history holds them.
    const hasParts = this.features.some(({ parts }) => parts);
    const stored = hasParts ? state.labels.pseudonymize(batch) : batch;
    const writerOf = (entity: string | undefined): Recorder => {
      const { features, starts } = this.groupOf(entity);
      const writers = features.map((feature) =>
        feature.writerFor(feature.parts ? stored : batch, state),
      );
      return (payment) => {
        const at = payment.row * width;
        for (let i = 0; i < writers.length; i++) writers[i]!(payment, values, at + starts[i]!);
      };
    };

    const rows = this.rowsOf(batch);
    const writeStateless = writerOf(undefined);
    const lastUsed: object[] = [rows, writeStateless];
    lastBatches.set(state.histograms, lastUsed);
    rows.countAndVisit(state.histograms, this.lateness, writeStateless);
    for (const entity of this.limits.keys()) {
      const { windows, starts } = this.groupOf(entity);
      const write = writerOf(entity);
      const remember = this.recorderFor(entity, stored, state.entities);
      const pass = { windows, starts, write, remember, isShared: this.isShared(entity) };
      lastUsed.push(pass);
      rows.visitByEntity(state.entities[entity]!, pass, all);
    }
    clampInfinities(values);
    return this.columns.length === width ? all : pickColumns(all, this.keptPlaces);
  }

  /** Changes the given entities as `compute` would, without the work of the features. */
  replayEntities(batch: TransactionBatch, entities: EntityStates): void {
    const rows = this.rowsOf(batch);
    for (const entity of Object.keys(entities))
      rows.visit(this.recorderFor(entity, batch, entities));
  }

  /** Changes the histograms as `compute` would. */
  replayHistograms(times: Float64Array, histograms: TimeOfDayHistograms): void {
    for (const time of times) histograms.add(this.toLocal(time), this.lateness);
  }

  private recorderFor(entity: string, batch: TransactionBatch, entities: EntityStates): Recorder {
    const { own, deltas } = entities[entity]!;
    const targets = deltas ? [own, deltas] : [own];
    const limits = this.limits.get(entity)!;
    const { features, parts, record } = this.groupOf(entity);
    const others = features
      .filter(({ keeps }) => keeps)
      .map(({ keeps }) => keeps!.recorderFor(batch, entities));
    const readers = parts.map((part) => part.readerFor(batch));
    return (payment) => {
      const { row } = payment;
      for (let i = 0; i < others.length; i++) others[i]!(payment);
      if (!own.timelines[row]) return;
      for (let target = 0; target < targets.length; target++) {
        const { arena, timelines } = targets[target]!;
        addPayment(arena, timelines[row]!, payment, limits);
        for (let i = 0; i < parts.length; i++) {
          if (readers[i]!(row, record))
            parts[i]!.add(list.open(arena, timelines[row]!, parts[i]!), record);
        }
      }
    };
  }

  private groupOf(entity: string | undefined): Group {
    if (!this.groups.has(entity)) {
      const features = this.features.filter(({ reads }) => reads?.entity === entity);
      const starts = features.map(({ columns }) => this.computed.indexOf(columns[0]!));
      const all = features.flatMap(({ parts }) => parts ?? []);
      const parts = [...new Map(all.map((part) => [part.key, part])).values()];
      const record = new Float64Array(Math.max(0, ...parts.map(({ width }) => width)));
      const windows = new TimelineWindows(
        features.flatMap((feature) => feature.windows ?? []),
        windowEnds(entity ?? '', { fields: this.plan.fields, tile: millis(this.plan.tile) }),
      );
      this.groups.set(entity, { features, starts, windows, parts, record });
    }
    return this.groups.get(entity)!;
  }

  private rowsOf(batch: TransactionBatch): PaymentRows {
    const { timeZone, bucketEdges } = this.plan;
    const localTimes = timeZone === 'UTC' ? batch.times : batch.times.map(this.toLocal);
    return new PaymentRows(batch, localTimes, bucketEdges);
  }

  private check(): void {
    const refuse = (message: string): never => {
      throw new FraudlineError('BAD_CONFIG', message);
    };
    const names = this.columns.map(({ name }) => name);
    const repeated = names.find((name, index) => names.indexOf(name) !== index);
    const { fields } = this.plan;
    const unmapped = [
      ...[...this.limits.keys()].flatMap(membersOf).filter((name) => !isTextField(name, fields)),
      // A label names its payment's entities, but not its categories.
      ...this.features.flatMap(({ reads }) =>
        reads?.labels && !(reads.entity in fields.entities) ? reads.entity : [],
      ),
    ][0];
    if (names.length === 0) refuse('There are no features. Choose features.set or features.add.');
    if (repeated) refuse(`The feature ${repeated} is declared twice. Check features.add.`);
    if (unmapped) refuse(`A feature reads "${unmapped}", which is not among fields.entities.`);
  }
}
