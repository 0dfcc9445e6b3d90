import { z } from 'zod';
import type { TextColumn, TransactionBatch } from '../domain/batch.js';
import { keyEntity, type FieldMapping } from '../domain/fields.js';

const NAME_SEPARATOR = '+';
/** The unit separator of ASCII. */
const ID_SEPARATOR = '\x1f';

/** An entity, a category, or a pair of them such as `[card, merchant]`. */
export const entityOrPair = z.union([z.string(), z.array(z.string()).length(2)]);

/** As in `card`, or `card+merchant`. */
export function entityName(entity: z.output<typeof entityOrPair>): string {
  return [entity].flat().join(NAME_SEPARATOR);
}

/** The fields that make up an entity's id. */
export function membersOf(entity: string): string[] {
  return entity.split(NAME_SEPARATOR);
}

/** As in "this card and merchant". */
export function thisEntity(entity: string): string {
  return `this ${membersOf(entity).join(' and ')}`;
}

/** Whether its payments may be on any partition. Those of a pair with the key entity are on one. */
export function isShared(entity: string, { fields }: { fields: FieldMapping }): boolean {
  return !membersOf(entity).includes(keyEntity(fields) ?? '');
}

/** A pair has no id where either member is missing. */
export function entityIds(entity: string, { entities, categories }: TransactionBatch): TextColumn {
  const [first, second] = membersOf(entity).map((name) => entities[name] ?? categories[name]!);
  if (!second) return first!;
  return first!.map((id, row) =>
    id === null || second[row] == null ? null : id + ID_SEPARATOR + second[row],
  );
}

/** The id of each field that makes up an entity's. */
export function idsOfMembers(entity: string, id: string): Partial<Record<string, string>> {
  const members = membersOf(entity);
  const ids = members.length > 1 ? id.split(ID_SEPARATOR) : [id];
  return Object.fromEntries(members.map((member, at) => [member, ids[at]]));
}
