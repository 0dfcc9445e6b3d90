import { isPlain, textOf, withoutConnectSchema, type Plain } from '../../parsing/plain-values.js';
import { ENVELOPES, simplified } from '../../parsing/sources.js';
import { fieldError, type BatchBuilder } from '../batch-builder.js';
import { AMOUNT_SLOT, pathsTo, type Target } from '../targets.js';
import { isScalarValue, valueAt } from '../values.js';
import { OWN_NAMES } from './json-transactions.js';

const MAX_REMEMBERED = 10_000;
const simplifiedNames = new Map<string, string>();

function simplifiedOnce(name: string): string {
  if (name.length > 100) return name;
  let simple = simplifiedNames.get(name);
  if (simple === undefined) {
    if (simplifiedNames.size > MAX_REMEMBERED) simplifiedNames.clear();
    simplifiedNames.set(name, (simple = simplified(name)));
  }
  return simple;
}

/** As `valueAt`, but names may differ as those in a file's header may. */
function valueNear(json: unknown, path: string[]): unknown {
  let value = json;
  for (const step of path) {
    if (!isPlain(value)) return undefined;
    const wanted = simplifiedOnce(step);
    const key = Object.hasOwn(value, step)
      ? step
      : Object.keys(value).find((each) => simplifiedOnce(each) === wanted);
    value = key === undefined ? undefined : value[key];
  }
  return value;
}

function firstAt(json: unknown, paths: string[][]): unknown {
  for (const path of paths) {
    const found = valueAt(json, path);
    if (found !== undefined) return found;
  }
  for (const path of paths) {
    const found = valueNear(json, path);
    if (found !== undefined) return found;
  }
  return undefined;
}

function operationOf(json: Plain): unknown {
  const event = isPlain(json.payload) && json.op === undefined ? json.payload : json;
  return event.op !== undefined && ('after' in event || 'before' in event) ? event.op : undefined;
}

/** Reads a record that is plain data, as JSON and Protobuf give it, into the builder's row. */
export function plainReader(targets: Target[]): (value: unknown, builder: BatchBuilder) => void {
  const { source } = targets[AMOUNT_SLOT]!;
  const layouts = [[], ...ENVELOPES].map((envelope) => ({
    amount: [
      [...envelope, source],
      [...envelope, ...source.split('.')],
    ],
    paths: targets.map((target) => pathsTo(target, envelope)),
  }));
  const own = targets.map(({ name, isExtra }) => (isExtra ? [] : [[name]]));

  return (value, builder) => {
    const json = isPlain(value) ? withoutConnectSchema(value) : {};
    const isMarked = json[OWN_NAMES] !== undefined;
    const layout = isMarked
      ? undefined
      : layouts.find(({ amount }) => firstAt(json, amount) !== undefined);
    const paths = isMarked ? own : (layout ?? layouts[0]!).paths;
    builder.isOurs = isMarked || (!layout && json.amount !== undefined);
    const operation = operationOf(json);
    if (typeof operation === 'string') builder.noteOperation(operation);

    for (const target of targets) {
      const found = firstAt(json, paths[target.slot]!);
      if (found === undefined || found === null) continue;
      const scalar = isScalarValue(found)
        ? found
        : (textOf(found) ?? (target.isExtra && 'present'));
      if (scalar === undefined || (typeof scalar === 'boolean' && target.group === null)) {
        throw fieldError('BAD_VALUE', target, 'is neither text nor a number');
      }
      builder.set(target, scalar);
    }
  };
}
