import type { FieldMapping } from '../../../domain/fields.js';
import type { Column } from './profile.js';

export type ProposedSettings = Partial<
  Omit<FieldMapping, 'entities' | 'numbers' | 'categories' | 'derived'>
>;

/** The columns that have no role yet, and what has been guessed so far. */
export class Proposal {
  readonly settings: ProposedSettings = {};
  /** What the user should check, by the setting that it concerns. */
  readonly doubts = new Map<string, string>();
  readonly free: Set<Column>;
  readonly leftOut: [column: Column, reason: string][] = [];

  constructor(readonly columns: Column[]) {
    this.free = new Set(columns);
  }

  /** The free columns that fit, by the first of the patterns that their names say and then by rank. */
  candidates(
    patterns: string[],
    fits: (column: Column) => boolean,
    rank: (column: Column) => number = () => 0,
  ): Column[] {
    const found = patterns.flatMap((pattern) =>
      [...this.free]
        .filter((column) => column.says(pattern) && fits(column))
        .sort((a, b) => rank(b) - rank(a)),
    );
    return [...new Set(found)];
  }

  take(...criteria: Parameters<Proposal['candidates']>): Column | undefined {
    const [best] = this.candidates(...criteria);
    if (best) this.free.delete(best);
    return best;
  }

  leaveOut(column: Column, reason: string): void {
    this.free.delete(column);
    this.leftOut.push([column, reason]);
  }

  doubt(setting: string, text: string): void {
    this.doubts.set(setting, [this.doubts.get(setting), text].filter(Boolean).join(' '));
  }
}

/** A column as CEL names it. */
export function reference({ name }: Column): string {
  if (name.startsWith('$header.')) return `header[${JSON.stringify(name.slice(8))}]`;
  const isPlain = /^[A-Za-z]\w*$/.test(name) && !/^(in|true|false|null)$/.test(name);
  return isPlain ? `record.${name}` : `record[${JSON.stringify(name)}]`;
}

export function isAnyOf(column: Column, values: string[]): string {
  const [only] = values;
  return values.length === 1
    ? `${reference(column)} == ${JSON.stringify(only)}`
    : `${reference(column)} in ${JSON.stringify(values)}`;
}

export function named(...columns: Column[]): string {
  return columns.map(({ name }) => JSON.stringify(name)).join(', ');
}
