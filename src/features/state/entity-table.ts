import type { Arena } from '../../domain/arena.js';
import { IdTable } from '../../domain/id-table.js';
import { ALERTED_AT, HEADER_CELLS } from './timeline-layout.js';

/** The timelines of one entity, such as the card, by id. */
export class EntityTable extends IdTable {
  /** Before each timeline, `noteCells` are left for the caller. */
  constructor(arena: Arena, noteCells = 0) {
    super(arena, HEADER_CELLS, noteCells);
  }

  /** An empty timeline for an id that has none. */
  override add(id: string, hash?: number): number {
    const timeline = super.add(id, hash);
    this.arena.doubles[timeline + ALERTED_AT] = -Infinity;
    return timeline;
  }
}
