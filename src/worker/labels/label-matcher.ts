import type { TransactionBatch } from '../../domain/batch.js';
import { DAY } from '../../domain/duration.js';
import type { LabelUpdate } from '../../domain/label.js';
import type { LabelIndex } from '../../features/state/label-index.js';
import type { FindOptions, IdIndex } from '../../topics/id-index/id-index.js';
import type { WorkerContext } from '../context.js';

/** Enough to cover what has been decided but cannot be read from history yet. */
const RECENT_BATCHES = 8;
/** Looking costs reading all new history. After this, only the worker's own payments can match. */
const SEARCH_MS = DAY;
/** Another worker's open transaction must not hold up scoring. The next search sees it. */
const NO_WAIT: FindOptions = { committedOnly: true };

/** Finds the payments of labels that do not say whose they are. Until then such a label waits. */
export class LabelMatcher {
  /** When each was sent, in the order of arrival. */
  private readonly waiting = new Map<string, number>();
  private readonly unsearched = new Set<string>();
  private readonly recent: TransactionBatch[] = [];
  private searchedThrough: number[] = [];
  private readonly entities: string[];

  constructor(
    private readonly context: WorkerContext,
    private readonly index: LabelIndex,
    private readonly ids: IdIndex,
  ) {
    const { limits, plan } = context.engine.features;
    this.entities = Object.keys(plan.fields.entities).filter((entity) => limits.has(entity));
  }

  get size(): number {
    return this.waiting.size;
  }

  /** For an update that the index has taken. */
  note({ transactionId: id, label, sentAt }: LabelUpdate): void {
    if (this.waiting.size > 0) this.waiting.delete(id);
    // A legitimate label needs nothing of its payment. It waits only to be counted.
    const waits = label?.fraud
      ? !this.index.isPlaced(id, this.entities)
      : label?.transactionTime === null && sentAt > Date.now() - SEARCH_MS;
    if (!waits) return;
    this.waiting.set(id, sentAt);
    this.unsearched.add(id);
  }

  /** Call it before the features of each batch are computed. */
  observe(transactions: TransactionBatch): void {
    if (this.recent.push(transactions) > RECENT_BATCHES) this.recent.shift();
    this.matchPlain(transactions);
  }

  /** Looks in all of history for those that have come since the last call. */
  async searchNew(): Promise<void> {
    if (this.unsearched.size === 0) return;
    for (const transactions of this.recent) this.matchPlain(transactions);
    const ids = [...this.unsearched];
    await this.search(ids, NO_WAIT);
    for (const id of ids) this.unsearched.delete(id);
  }

  /** Looks for those that still wait, in what history has gained since the last call. */
  async searchAgain(): Promise<void> {
    const since = Date.now() - SEARCH_MS;
    const ids = [...this.waiting].flatMap(([id, sentAt]) => (sentAt > since ? id : []));
    const reached = this.ids.indexedThrough();
    await this.search(ids, { ...NO_WAIT, from: this.searchedThrough });
    this.searchedThrough = reached;
  }

  forgetSentBefore(time: number): void {
    for (const [id, sentAt] of this.waiting) {
      if (sentAt >= time) return;
      this.waiting.delete(id);
    }
  }

  private async search(ids: string[], options: FindOptions): Promise<void> {
    const waiting = ids.filter((id) => this.waiting.has(id));
    const isFraud = (id: string): boolean => this.index.verdicts.isFraud(id) === true;
    const cleared = waiting.filter((id) => !isFraud(id));
    const found = await this.ids.find(waiting.filter(isFraud), options);
    const records = [...found.values()].map(({ record }) => record);
    if (records.length > 0)
      this.match((await this.context.codec.decodeHistory(records)).transactions);
    for (const id of await this.ids.probablyPresent(cleared, options)) {
      if (!isFraud(id)) this.waiting.delete(id);
    }
  }

  private matchPlain(transactions: TransactionBatch): void {
    if (this.waiting.size === 0 || !transactions.ids.some((id) => this.waiting.has(id))) return;
    this.match(this.context.pseudonymize(transactions));
  }

  private match(stored: TransactionBatch): void {
    stored.ids.forEach((id, row) => {
      if (this.waiting.delete(id)) this.index.place(stored, row);
    });
  }
}
