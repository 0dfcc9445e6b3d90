import { FRAUD, LEGITIMATE, UNKNOWN } from '../domain/label.js';

export type ClassName = 'legitimate' | 'unlabelled' | 'fraud';

/** Fraud comes last, so that it is drawn on top. */
const CLASSES: { name: ClassName; label: number }[] = [
  { name: 'legitimate', label: LEGITIMATE },
  { name: 'unlabelled', label: UNKNOWN },
  { name: 'fraud', label: FRAUD },
];

export function classesIn(labels: Int8Array): typeof CLASSES {
  return CLASSES.filter(({ label }) => labels.includes(label));
}

export type Tally = Record<ClassName | 'rows', number>;

export function emptyTally(): Tally {
  return { rows: 0, legitimate: 0, fraud: 0, unlabelled: 0 };
}

export function addRow(tally: Tally, label: number): void {
  tally.rows++;
  if (label === FRAUD) tally.fraud++;
  else if (label === LEGITIMATE) tally.legitimate++;
  else tally.unlabelled++;
}

/** Of all rows, since a file may label its frauds alone. */
export function fraudShare({ fraud, rows }: Tally): number {
  return fraud / (rows || 1);
}
