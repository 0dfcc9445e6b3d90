/** Entities and categories that are taken from another, such as `bin: bin(card)`. */

type Derive = (text: string) => string | null;

const derivations: Record<string, Derive> = {
  /** A card number's first six digits, which name its issuer. The rest may be masked. */
  bin: (text) => /^(\d{6})[\d*x#•]{6,13}$/i.exec(text.replace(/[ -]/g, ''))?.[1] ?? null,
  domain: (text) => /@([^@\s>]+)>?$/.exec(text)?.[1]!.toLowerCase() ?? null,
  subnet: (text) => subnetOfIpv4(text) ?? subnetOfIpv6(text),
};

/** Also with a port, or written as IPv6. */
function subnetOfIpv4(text: string): string | null {
  const bytes = /^(?:::ffff:)?(\d{1,3}(?:\.\d{1,3}){3})(?::\d+)?$/i
    .exec(text)?.[1]!
    .split('.')
    .map(Number);
  return bytes?.every((byte) => byte < 256) ? `${bytes.slice(0, 3).join('.')}.0/24` : null;
}

function subnetOfIpv6(text: string): string | null {
  const address = /^\[?([\da-f:]+)(?:%\w+)?(?:\](?::\d+)?)?$/i.exec(text)?.[1] ?? '';
  const [head = [], tail, extra] = address.split('::').map((half) => (half ? half.split(':') : []));
  const zeros = new Array<string>(Math.max(0, 8 - head.length - (tail?.length ?? 8))).fill('0');
  const groups = [...head, ...zeros, ...(tail ?? [])];
  if (extra || groups.length !== 8 || !groups.every((group) => /^.{1,4}$/.test(group))) return null;
  return `${groups
    .slice(0, 3)
    .map((group) => parseInt(group, 16).toString(16))
    .join(':')}::/48`;
}

interface DerivedField {
  readonly group: 'entities' | 'categories';
  readonly name: string;
  /** The entity or category that it is taken from. */
  readonly from: string;
  readonly derive: Derive;
}

/** Of a mapping or a batch. */
type Groups<Value> = Readonly<Record<DerivedField['group'], Record<string, Value>>>;
type TextFields = Groups<string>;

/** A source such as `bin(x)`, where x is no field, is just the name of a column. */
export function derivedFields(fields: TextFields): DerivedField[] {
  const sources = { ...fields.entities, ...fields.categories };
  return (['entities', 'categories'] as const).flatMap((group) =>
    Object.entries(fields[group]).flatMap(([name, source]) => {
      const [, how = '', from = ''] = /^(\w+)\((\w+)\)$/.exec(source) ?? [];
      const isDerived =
        Object.hasOwn(derivations, how) && Object.hasOwn(sources, from) && from !== name;
      return isDerived ? { group, name, from, derive: derivations[how]! } : [];
    }),
  );
}

/** The fields that a reader must find in the data, which are all but these. */
export function without<Fields extends TextFields>(
  fields: Fields,
  derived: DerivedField[],
): Fields {
  const rest = (group: DerivedField['group']): Record<string, string> =>
    Object.fromEntries(
      Object.entries(fields[group]).filter(
        ([name]) => !derived.some((field) => field.name === name),
      ),
    );
  return derived.length === 0
    ? fields
    : { ...fields, entities: rest('entities'), categories: rest('categories') };
}

/** Adds their columns. It must come before ids are hashed. */
export function withDerived<Batch extends Groups<(string | null)[]>>(
  batch: Batch,
  derived: DerivedField[],
): Batch {
  if (derived.length === 0) return batch;
  const columns = { entities: { ...batch.entities }, categories: { ...batch.categories } };
  for (const { group, name, from, derive } of derived) {
    const texts = columns.entities[from] ?? columns.categories[from]!;
    columns[group][name] = texts.map((text) => (text === null ? null : derive(text)));
  }
  return { ...batch, ...columns };
}
