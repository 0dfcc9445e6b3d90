// Most Avro libraries write and read any name, such as "my-bank", "größe" or none at all. avsc
// refuses those, so it is shown them escaped.

const ESCAPED = /__x([\da-f]{4}|none)/g;

function escapePart(part: string): string {
  const code = (letter: string): string => letter.charCodeAt(0).toString(16).padStart(4, '0');
  return part === '' ? '__xnone' : part.replace(/^\d|\W/g, (letter) => `__x${code(letter)}`);
}

function escapeDotted(name: string): string {
  if (name === '') return escapePart(name);
  return name.replace(/[^.]+/g, escapePart);
}

export function unescapeName(name: string): string {
  return name.replace(ESCAPED, (_, code: string) =>
    code === 'none' ? '' : String.fromCharCode(parseInt(code, 16)),
  );
}

type Change = (value: unknown) => unknown;

const ofText =
  (escape: (name: string) => string): Change =>
  (value) =>
    typeof value === 'string' ? escape(value) : value;
const ofEach =
  (change: Change): Change =>
  (value) =>
    Array.isArray(value) ? value.map(change) : value;

function changed(json: unknown, changes: Record<string, Change>): unknown {
  if (typeof json !== 'object' || json === null) return json;
  const copy: Record<string, unknown> = { ...json };
  for (const [key, change] of Object.entries(changes))
    if (key in copy) copy[key] = change(copy[key]);
  return copy;
}

/** A copy of a schema in which every name is one that Avro's specification allows. */
export function escapeNames(json: unknown): unknown {
  if (typeof json === 'string') return escapeDotted(json);
  if (Array.isArray(json)) return json.map(escapeNames);
  const [plain, dotted] = [ofText(escapePart), ofText(escapeDotted)];
  return changed(json, {
    type: escapeNames,
    items: escapeNames,
    values: escapeNames,
    name: dotted,
    namespace: (value) => (value === '' ? value : dotted(value)),
    aliases: ofEach(dotted),
    symbols: ofEach(plain),
    fields: ofEach((field) =>
      changed(field, { name: plain, aliases: ofEach(plain), type: escapeNames }),
    ),
  });
}
