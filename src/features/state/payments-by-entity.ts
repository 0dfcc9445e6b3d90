import type { TextColumn } from '../../domain/batch.js';
import { FraudHistory } from './fraud-history.js';

export interface IndexedPayment {
  readonly time: number;
  readonly entities: Record<string, string>;
  /** The event time from which it counts. */
  readonly knownAt: number;
  /** On the wall clock, for those that expire by it. */
  readonly sentAt?: number;
}

/** Some payments by id, and the history of them that each entity has. */
export class PaymentsByEntity {
  /** In the order of arrival. */
  private readonly byId = new Map<string, IndexedPayment>();
  private readonly byEntity = new Map<string, Map<string, FraudHistory>>();

  get size(): number {
    return this.byId.size;
  }

  get(transactionId: string): IndexedPayment | undefined {
    return this.byId.get(transactionId);
  }

  set(transactionId: string, payment: IndexedPayment): void {
    this.delete(transactionId);
    this.byId.set(transactionId, payment);
    for (const [entity, id] of Object.entries(payment.entities)) {
      const histories = this.historiesOf(entity);
      if (!histories.has(id)) histories.set(id, new FraudHistory());
      histories.get(id)!.add(payment.time, payment.knownAt);
    }
  }

  delete(transactionId: string): void {
    const payment = this.byId.get(transactionId);
    if (!payment) return;
    this.byId.delete(transactionId);
    for (const [entity, id] of Object.entries(payment.entities)) {
      const history = this.historiesOf(entity).get(id)!;
      history.remove(payment.time, payment.knownAt);
      if (history.isEmpty) this.historiesOf(entity).delete(id);
    }
  }

  *sentBefore(time: number): Generator<string> {
    for (const [transactionId, { sentAt = Infinity }] of this.byId) {
      if (sentAt >= time) return;
      yield transactionId;
    }
  }

  historiesFor(entity: string, ids: TextColumn): (FraudHistory | undefined)[] {
    const histories = this.historiesOf(entity);
    return ids.map((id) => (id === null ? undefined : histories.get(id)));
  }

  private historiesOf(entity: string): Map<string, FraudHistory> {
    let histories = this.byEntity.get(entity);
    if (!histories) this.byEntity.set(entity, (histories = new Map<string, FraudHistory>()));
    return histories;
  }
}
