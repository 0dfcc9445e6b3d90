import type { TextColumn } from '../../domain/batch.js';
import { PaymentTable, type PaymentRow } from '../../domain/payment-table.js';
import { FraudHistory } from './fraud-history.js';

/** It counts from `knownAt`, in event time. `sentAt` is on the wall clock, and expires it. */
const TIMES = ['time', 'knownAt', 'sentAt'] as const;

export type IndexedPayment = PaymentRow<(typeof TIMES)[number]>;

/** Past this many entities, one with a single payment has that payment's id in place of a history. */
const MAX_SINGLE_HISTORIES = 10_000;

/** An id takes a tenth of the memory, but a history must be made of it at each use. */
type Histories = Map<string, FraudHistory | string>;

interface Answer {
  readonly ids: TextColumn;
  readonly histories: (FraudHistory | undefined)[];
}

/** Some payments by id, and the history of them that each entity has. */
export class PaymentsByEntity {
  private readonly byId = new PaymentTable(TIMES);
  private readonly byEntity = new Map<string, Histories>();
  /** By entity, the last answer: several features ask the same of each batch. */
  private readonly answers = new Map<string, Answer>();

  get size(): number {
    return this.byId.size;
  }

  get(transactionId: string): IndexedPayment | undefined {
    return this.byId.get(transactionId);
  }

  set(transactionId: string, payment: IndexedPayment): void {
    this.delete(transactionId);
    this.answers.clear();
    this.byId.set(transactionId, payment);
    for (const [entity, id] of Object.entries(payment.entities)) {
      const histories = this.historiesOf(entity);
      const hasRoom = histories.size < MAX_SINGLE_HISTORIES;
      const history =
        this.asHistory(histories.get(id)) ?? (hasRoom ? new FraudHistory() : undefined);
      history?.add(payment);
      histories.set(id, history ?? transactionId);
    }
  }

  delete(transactionId: string): void {
    const payment = this.byId.get(transactionId);
    if (!payment) return;
    this.answers.clear();
    for (const [entity, id] of Object.entries(payment.entities)) {
      const histories = this.historiesOf(entity);
      const history = this.asHistory(histories.get(id))!;
      history.remove(payment);
      if (history.isEmpty) histories.delete(id);
    }
    this.byId.delete(transactionId);
  }

  sentBefore(time: number): string[] {
    return this.byId.firstBelow('sentAt', time);
  }

  historiesFor(entity: string, ids: TextColumn): (FraudHistory | undefined)[] {
    const last = this.answers.get(entity);
    if (last?.ids === ids) return last.histories;
    const all = this.historiesOf(entity);
    const histories = ids.map((id) => (id === null ? undefined : this.asHistory(all.get(id))));
    this.answers.set(entity, { ids, histories });
    return histories;
  }

  historyOf(entity: string, id: string): FraudHistory | undefined {
    return this.asHistory(this.historiesOf(entity).get(id));
  }

  private asHistory(held: FraudHistory | string | undefined): FraudHistory | undefined {
    if (typeof held !== 'string') return held;
    const history = new FraudHistory();
    history.add(this.byId.get(held)!);
    return history;
  }

  private historiesOf(entity: string): Histories {
    let histories = this.byEntity.get(entity);
    if (!histories) this.byEntity.set(entity, (histories = new Map() as Histories));
    return histories;
  }
}
