import type { TimeOfDayHistograms } from './time-of-day-histograms.js';
import type { EntityColumn } from './entity-column.js';
import type { LabelIndex } from './label-index.js';

/** For each entity that features read. */
export type EntityStates = Record<string, EntityColumn>;

/** Everything that one batch reads and changes. */
export interface BatchState {
  readonly histograms: TimeOfDayHistograms;
  readonly entities: EntityStates;
  readonly labels: LabelIndex;
}
