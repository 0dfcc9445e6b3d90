import { Arena } from '../../domain/arena.js';
import type { TextColumn } from '../../domain/batch.js';
import { hashIds, IdTable } from '../../domain/id-table.js';
import { PaymentTable, type PaymentRow } from '../../domain/payment-table.js';
import { FraudHistory, HISTORY_CELLS } from './fraud-history.js';

/** It counts from `knownAt`, in event time. `sentAt` is on the wall clock, and expires it. */
const TIMES = ['time', 'knownAt', 'sentAt'] as const;

export type IndexedPayment = PaymentRow<(typeof TIMES)[number]>;

interface Answer {
  readonly ids: TextColumn;
  readonly histories: Int32Array;
}

/** What it gives lasts until the next call. */
export type ByRow<History> = (row: number) => History | undefined;

/** Some payments by id, and the history of them that each entity has. */
export class PaymentsByEntity {
  private readonly byId = new PaymentTable(TIMES);
  private readonly arena = new Arena();
  private readonly byEntity = new Map<string, IdTable>();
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
    const record = this.byId.set(transactionId, payment);
    for (const [entity, id] of Object.entries(payment.entities)) {
      const table = this.tableOf(entity);
      this.historyAt(table.find(id) || table.add(id))!.add(payment, record);
    }
  }

  delete(transactionId: string): void {
    const payment = this.byId.get(transactionId);
    if (!payment) return;
    this.answers.clear();
    for (const [entity, id] of Object.entries(payment.entities)) {
      const history = this.historyOf(entity, id)!;
      history.remove(payment, this.byId.recordOf(transactionId));
      if (history.isEmpty) this.tableOf(entity).delete(id);
    }
    this.byId.delete(transactionId);
  }

  sentBefore(time: number): string[] {
    return this.byId.firstBelow('sentAt', time);
  }

  /** It lasts until the next change. One view serves all rows, so nothing is allocated for any. */
  historiesFor(entity: string, ids: TextColumn): ByRow<FraudHistory> {
    if (this.answers.get(entity)?.ids !== ids) {
      this.answers.set(entity, { ids, histories: this.tableOf(entity).findAll(hashIds(ids)) });
    }
    const { histories } = this.answers.get(entity)!;
    const view = new FraudHistory(this.arena, this.byId);
    return (row) => view.open(histories[row]!);
  }

  historyOf(entity: string, id: string): FraudHistory | undefined {
    return this.historyAt(this.tableOf(entity).find(id));
  }

  private historyAt(history: number): FraudHistory | undefined {
    return new FraudHistory(this.arena, this.byId).open(history);
  }

  private tableOf(entity: string): IdTable {
    let table = this.byEntity.get(entity);
    if (!table) this.byEntity.set(entity, (table = new IdTable(this.arena, HISTORY_CELLS)));
    return table;
  }
}
