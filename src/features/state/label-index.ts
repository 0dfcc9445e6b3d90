import type { TextColumn } from '../../domain/batch.js';
import type { LabelUpdate } from '../../domain/label.js';
import { FraudHistory } from './fraud-history.js';

interface IndexedFraud {
  readonly time: number;
  readonly labelledAt: number;
  readonly entities: Record<string, string>;
  readonly sentAt: number;
}

/**
 * The transactions whose latest label says fraud, by entity. Legitimate ones need no entry: they
 * are the rest of an entity's timeline, once the label delay has passed.
 */
export class LabelIndex {
  /** In the order of arrival. */
  private readonly byTransaction = new Map<string, IndexedFraud>();
  private readonly byEntity = new Map<string, Map<string, FraudHistory>>();

  apply({ transactionId, label, sentAt }: LabelUpdate): void {
    this.remove(transactionId);
    if (!label?.fraud || label.transactionTime === null) return;
    const { transactionTime: time, labelledAt, entities } = label;
    this.byTransaction.set(transactionId, { time, labelledAt, entities, sentAt });
    for (const [entity, id] of Object.entries(entities)) {
      const histories = this.historiesOf(entity);
      if (!histories.has(id)) histories.set(id, new FraudHistory());
      histories.get(id)!.add(time, labelledAt);
    }
  }

  forgetSentBefore(time: number): void {
    for (const [transactionId, { sentAt }] of this.byTransaction) {
      if (sentAt >= time) return;
      this.remove(transactionId);
    }
  }

  /** For each row. An entity with no fraud has no history. */
  historiesFor(entity: string, ids: TextColumn): (FraudHistory | undefined)[] {
    const histories = this.historiesOf(entity);
    return ids.map((id) => (id === null ? undefined : histories.get(id)));
  }

  private historiesOf(entity: string): Map<string, FraudHistory> {
    let histories = this.byEntity.get(entity);
    if (!histories) this.byEntity.set(entity, (histories = new Map<string, FraudHistory>()));
    return histories;
  }

  private remove(transactionId: string): void {
    const fraud = this.byTransaction.get(transactionId);
    if (!fraud) return;
    this.byTransaction.delete(transactionId);
    for (const [entity, id] of Object.entries(fraud.entities)) {
      const history = this.historiesOf(entity).get(id)!;
      history.remove(fraud.time, fraud.labelledAt);
      if (history.isEmpty) this.historiesOf(entity).delete(id);
    }
  }
}
