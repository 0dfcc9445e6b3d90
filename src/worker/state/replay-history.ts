import { FraudlineError } from '../../domain/errors.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { replayAlerts } from '../../policy/cooldown.js';
import type { DecodedHistory } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import type { WorkerContext } from '../context.js';
import { hashId } from './checkpoint-marker.js';
import { shardOf } from './chunks.js';
import type { RowFilter } from './entity-cache.js';
import type { HistoryPosition } from './history-position.js';
import { HISTOGRAMS_SHARD } from './stored-histograms.js';
import type { WorkerState } from './worker-state.js';

/** The state in Redis is of some other history, as after deleting the topics. */
export class ForeignStateError extends FraudlineError {
  constructor(partition: number) {
    const message = `Redis holds the state of another history of partition ${partition}, so all state is built again.`;
    super('STATE_LOST', message);
  }
}

/** Applies one partition's history to whatever does not include it yet, with no output. */
export class HistoryReplay {
  /** Days close by this partition's own times: the worker's may be far ahead of them. */
  private readonly histograms: TimeOfDayHistograms;
  private lastSequence = 0;

  constructor(
    private readonly context: WorkerContext,
    private readonly state: WorkerState,
    private readonly partition: number,
    private readonly position: HistoryPosition,
    /** For values that are ahead of their marker: the last transaction that each includes. */
    private readonly ahead?: (entity: string, id: string) => number,
  ) {
    this.histograms = new TimeOfDayHistograms(state.histograms.days);
  }

  async decode(records: LogRecord[]): Promise<DecodedHistory> {
    const history = await this.context.codec.decodeHistory(records);
    const { sequence, lastId } = this.position.furthest;
    const id = history.transactions.ids[history.sequences.indexOf(sequence)];
    if (id !== undefined && hashId(id) !== lastId) throw new ForeignStateError(this.partition);
    // The checkpoint's last payment may have been erased since.
    const isErased = ({ key, value }: LogRecord): boolean =>
      !value && hashId(String(key)) === lastId;
    const read = history.sequences.at(-1) ?? 0;
    const isShort = history.sequences.length < records.length && read < sequence;
    this.lastSequence = Math.max(
      this.lastSequence,
      isShort && records.some(isErased) ? sequence : read,
    );
    return history;
  }

  /** Call it within `state.change`. */
  async apply(history: DecodedHistory, firstOffset: number): Promise<void> {
    const { state, position, ahead } = this;
    const { features } = state;
    const { transactions, sequences, alerted } = history;
    const lastSequence = sequences.at(-1);
    if (lastSequence === undefined) return;

    if (lastSequence > position.sequence) {
      const lacks = (row: number, shard: number, entity: string, id: string): boolean =>
        position.lacks(sequences[row]!, shard) && sequences[row]! > (ahead?.(entity, id) ?? 0);
      const isAllNew = sequences[0]! > position.sequence && !position.isUneven && !ahead;
      const filter: RowFilter = (row, entity, id) => lacks(row, shardOf(id), entity, id);
      const partitions = new Int32Array(transactions.size).fill(this.partition);
      const { entities } = await state.cache.load(
        transactions,
        partitions,
        isAllNew ? undefined : filter,
      );
      features.replayEntities(transactions, entities);
      const [keyEntity = ''] = Object.keys(features.plan.fields.entities);
      replayAlerts(alerted, transactions.times, entities[keyEntity]?.own);
      const times = transactions.times.filter((_, row) => lacks(row, HISTOGRAMS_SHARD, '', ''));
      features.replayHistograms(times, this.histograms);
      state.noteClosedDaysChanged();
    }
    position.pass({ firstOffset, lastSequence, lastId: transactions.ids.at(-1)! });
  }

  /** With no records left of a history that had them, retention has taken them. */
  finish(end: number): void {
    const { sequence, replayFrom } = this.position.furthest;
    const isShort = this.lastSequence === 0 ? end <= replayFrom : this.lastSequence < sequence;
    if (sequence > 0 && isShort) throw new ForeignStateError(this.partition);
  }
}
