import type { TextColumn, TransactionBatch } from '../../domain/batch.js';
import { entitiesOfRow, type LabelUpdate } from '../../domain/label.js';
import { LatestLabels, type LabelEffect } from '../../domain/latest-labels.js';
import { pseudonymsOf, pseudonymsOfLabel, type Pseudonymize } from '../../domain/pseudonymize.js';
import type { FraudHistory } from './fraud-history.js';
import { PaymentsByEntity, type ByRow, type IndexedPayment } from './payments-by-entity.js';

/** One entity's stopped payments, and those of them that have been labelled since. */
class StoppedHistory {
  constructor(
    private readonly all: FraudHistory,
    private readonly labelled: FraudHistory | undefined,
  ) {}

  /** How many in (from, to] had no label at `now`. */
  count(from: number, to: number, now: number): number {
    return this.all.count(from, to, now) - (this.labelled?.count(from, to, now) ?? 0);
  }

  /** The time of the last one at or before `time` that had no label at `now`, or minus infinity. */
  latestThrough(time: number, now: number): number {
    let latest = this.all.latestThrough(time, now);
    while (latest > -Infinity && this.count(latest - 1, latest, now) === 0) {
      latest = this.all.latestThrough(latest - 1, now);
    }
    return latest;
  }
}

/**
 * The payments that `outcomeOf` does not take for legitimate, by entity: those whose latest label
 * says fraud, and those that were stopped and have no label. The legitimate ones are the rest of
 * an entity's timeline, once the label delay has passed.
 */
export class LabelIndex {
  readonly verdicts = new LatestLabels();
  private readonly frauds = new PaymentsByEntity();
  private readonly stopped = new PaymentsByEntity();
  private readonly stoppedAndLabelled = new PaymentsByEntity();

  /** It holds entity ids as history does, since that is where a bare label's are found. */
  constructor(readonly pseudonymize: Pseudonymize = (batch) => batch) {}

  apply(update: LabelUpdate): LabelEffect {
    const { transactionId: id } = update;
    const effect = this.verdicts.apply(update);
    if (effect === 'stale') return effect;
    const label = this.verdicts.fraudLabel(id);
    const known = this.frauds.get(id) ?? this.stopped.get(id);
    const time = label && (known?.time ?? label.transactionTime);
    if (!label || time == null) this.frauds.delete(id);
    else {
      const own = this.asStored(label.entities);
      const entities = known ? { ...own, ...known.entities } : own;
      this.frauds.set(id, { time, entities, knownAt: label.labelledAt, sentAt: Infinity });
    }
    this.noteLabelOfStopped(id);
    return effect;
  }

  /** Whether the payment is a fraud that is counted for each of these entities. */
  isPlaced(id: string, entities: string[]): boolean {
    const known = this.frauds.get(id);
    return known !== undefined && entities.every((entity) => entity in known.entities);
  }

  /** Gives a fraud's label the time and entities of its payment, a row as history holds it. */
  place(stored: TransactionBatch, row: number): void {
    const id = stored.ids[row]!;
    const label = this.verdicts.fraudLabel(id);
    if (!label) return;
    const entities = { ...this.frauds.get(id)?.entities, ...entitiesOfRow(stored, row) };
    const time = stored.times[row]!;
    this.frauds.set(id, { time, entities, knownAt: label.labelledAt, sentAt: Infinity });
  }

  /** For a row as history holds it. */
  stop(stored: TransactionBatch, row: number, sentAt = Infinity): void {
    const [id, time] = [stored.ids[row]!, stored.times[row]!];
    this.stopped.set(id, { time, entities: entitiesOfRow(stored, row), knownAt: time, sentAt });
    this.noteLabelOfStopped(id);
  }

  /** Takes rows as history holds them, with their verdicts, as a worker would have had them. */
  addHistory(stored: TransactionBatch, stopped: Uint8Array, verdicts: LatestLabels): void {
    stored.ids.forEach((transactionId, row) => {
      const label =
        verdicts.fraudLabel(transactionId) ?? (stopped[row] && verdicts.latest(transactionId));
      if (stopped[row]) this.stop(stored, row);
      if (!label) return;
      // Its own entity ids are plain, and history's may be hashed.
      this.apply({ transactionId, label: { ...label, entities: {} }, sentAt: label.labelledAt });
      this.place(stored, row);
    });
  }

  forgetStopped(id: string): void {
    this.stopped.delete(id);
    this.stoppedAndLabelled.delete(id);
  }

  forgetSentBefore(time: number): void {
    for (const id of this.verdicts.forgetSentBefore(time)) this.frauds.delete(id);
    for (const id of this.stopped.sentBefore(time)) this.forgetStopped(id);
  }

  /** For each row. An entity with no fraud has no history. */
  historiesFor(entity: string, ids: TextColumn): ByRow<FraudHistory> {
    return this.frauds.historiesFor(entity, pseudonymsOf(this.pseudonymize, ids));
  }

  /** For an id that a history gave. */
  historyOf(entity: string, storedId: string): FraudHistory | undefined {
    return this.frauds.historyOf(entity, storedId);
  }

  /** For each row, or null while no payment at all has been stopped. */
  stoppedFor(entity: string, ids: TextColumn): ByRow<StoppedHistory> | null {
    if (this.stopped.size === 0) return null;
    const stored = pseudonymsOf(this.pseudonymize, ids);
    const labelled = this.stoppedAndLabelled.historiesFor(entity, stored);
    const stopped = this.stopped.historiesFor(entity, stored);
    return (row) => {
      const all = stopped(row);
      return all && new StoppedHistory(all, labelled(row));
    };
  }

  private noteLabelOfStopped(id: string): void {
    const payment = this.stopped.size > 0 ? this.stopped.get(id) : undefined;
    if (!payment) return;
    const label = this.verdicts.fraudLabel(id) ?? this.verdicts.latest(id);
    if (label) this.stoppedAndLabelled.set(id, { ...payment, knownAt: label.labelledAt });
    else this.stoppedAndLabelled.delete(id);
  }

  private asStored(entities: Record<string, string>): IndexedPayment['entities'] {
    const stored = pseudonymsOfLabel(this.pseudonymize, Object.values(entities));
    return Object.fromEntries(Object.keys(entities).map((name, at) => [name, stored[at]!]));
  }
}
