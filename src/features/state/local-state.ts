import type { TransactionBatch } from '../../domain/batch.js';
import type { BatchState, EntityState, EntityStates } from './batch-state.js';
import { Calendar } from './calendar.js';
import { LabelIndex } from './label-index.js';
import { Timeline } from './timeline.js';

const NO_PEERS: Timeline[] = [];

/** State held in this process alone, for replaying a file as if it were one partition. */
export class LocalState {
  /** Add labels before the batch that may see them. Each counts from its `labelledAt`. */
  readonly labels = new LabelIndex();
  private readonly calendar = new Calendar();
  private readonly known: Map<string, Map<string, EntityState>>;

  constructor(entities: string[]) {
    this.known = new Map(entities.map((entity) => [entity, new Map<string, EntityState>()]));
  }

  load(batch: TransactionBatch): BatchState {
    const entities: EntityStates = {};
    for (const [entity, states] of this.known) {
      entities[entity] = batch.entities[entity]!.map((id) => {
        if (id === null) return null;
        let state = states.get(id);
        if (!state) states.set(id, (state = { own: new Timeline(), peers: NO_PEERS }));
        return state;
      });
    }
    return { calendar: this.calendar, entities, labels: this.labels };
  }
}
