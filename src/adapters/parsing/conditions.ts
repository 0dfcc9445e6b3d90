import type { FieldMapping } from '../../domain/fields.js';
import { loneNumberReader, withBooleans } from './numbers.js';
import { recordCondition, type RecordCondition } from './record-condition.js';

export interface Conditions {
  readonly filter: RecordCondition | undefined;
  readonly creditWhen: RecordCondition | undefined;
  /** Debezium's updates and deletes are no payments, unless the filter has its own say on `op`. */
  readonly insertsOnly: boolean;
  /** What the mapping reads besides its fields, each with the setting that names it. */
  readonly extraSources: Map<string, string>;
}

/** Fails with `BAD_CONFIG` on an expression that is wrong. */
export function conditionsOf(fields: FieldMapping): Conditions {
  const readNumber = withBooleans(loneNumberReader(fields.decimalMark));
  const [filter, creditWhen] = (['filter', 'creditWhen'] as const).map((name) =>
    fields[name] === undefined
      ? undefined
      : recordCondition(`fields.${name}`, fields[name], readNumber),
  );
  const parts = Object.entries<string | undefined>(fields.timeParts ?? {});
  const named = [
    ...(filter?.sources ?? []).map((source) => [source, 'filter']),
    ...(creditWhen?.sources ?? []).map((source) => [source, 'creditWhen']),
    ...parts.map(([part, source]) => [source, `timeParts.${part}`]),
    [fields.zone, 'zone'],
    [fields.currency, 'currency'],
  ];
  return {
    filter,
    creditWhen,
    insertsOnly: !filter?.sources.some((source) => /^(payload\.)?op$/.test(source)),
    extraSources: new Map(named.filter((pair): pair is [string, string] => pair[0] !== undefined)),
  };
}
