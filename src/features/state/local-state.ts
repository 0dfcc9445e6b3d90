import { Arena } from '../../domain/arena.js';
import type { TransactionBatch } from '../../domain/batch.js';
import { hashIds } from '../../domain/id-table.js';
import { entityIds } from '../entities.js';
import type { BatchState, EntityStates } from './batch-state.js';
import { TimeOfDayHistograms } from './time-of-day-histograms.js';
import { EntityColumn } from './entity-column.js';
import { EntityTable } from './entity-table.js';
import { LabelIndex } from './label-index.js';

const USUAL_BYTES = 64 * 2 ** 20;

/** State held in this process alone, for replaying a file as if it were one partition. */
export class LocalState {
  /** Add labels before the batch that may see them. Each counts from its `labelledAt`. */
  readonly labels = new LabelIndex();
  private readonly histograms = new TimeOfDayHistograms();
  private readonly arena = new Arena(USUAL_BYTES);
  private readonly tables: Map<string, EntityTable>;

  constructor(entities: string[]) {
    this.tables = new Map(entities.map((entity) => [entity, new EntityTable(this.arena)]));
  }

  load(batch: TransactionBatch): BatchState {
    const entities: EntityStates = {};
    for (const [entity, table] of this.tables) {
      const timelines = table.findOrAddAll(hashIds(entityIds(entity, batch)));
      entities[entity] = new EntityColumn({ arena: this.arena, timelines });
    }
    return { histograms: this.histograms, entities, labels: this.labels };
  }
}
