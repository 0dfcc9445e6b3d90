import { FRAUD, UNKNOWN } from '../../../domain/label.js';
import type { Column } from './profile.js';

const PERSONAL =
  'name|(first|last|full|sur|fore|given|family|user)name|first|last|e?mail|(tele)?phone|mobile|tel|' +
  'address|addr|street|city|state|zip|zipcode|post(al|code)|dob|birth\\w*|age|gender|sex|job|occupation|' +
  'ssn|passport|nationality|ip|cv[vc]2?|pin|exp(ir\\w+)?|last4';
/** With these, a word such as "name" or "last" is not about the payer. */
const IMPERSONAL =
  'merch(ant)?|shop|store|terminal|product|(line)?item|bank|issuer|since|days?|count|pop(ulation)?|accountage\\w*|mode|verified|country|domain|type|risk|score|proxy|match(es)?';
const CONTACT = /^[^@\s]+@[^@\s]+\.\w+$|^\+\d[\d ()-]{7,}$|^\d{1,3}(\.\d{1,3}){3}$/;
const AFTER_THE_FACT =
  '\\w*fraud\\w*|chargeback\\w*|chargedback|disputed?|flagged|scenario|verdict|investigat\\w+|resolution|refunded|labels?';
const DECISION =
  'declin\\w*|refus\\w+|reject\\w*|approv\\w+|outcome|response|decision|settled|settlement|captured|failure|auth(ori[sz]ation)?(code|result)';
/** With these, it tells of earlier payments, or of a check that comes before the decision. */
const BEFOREHAND =
  'prev\\w*|prior|past|last|count|num|rate|recent|\\d+[hd]|avs|cv[vc]2?|3ds|threeds';
const OUTCOME =
  /^(declined|refused|failed|rejected|blocked|settled|captured|refunded|disputed|charged.?back|succeeded|approved)$/i;

const MIN_FRAUDS = 5;
const TELLING = 0.9;

export function isPersonal(column: Column): boolean {
  return column.looksLike(CONTACT) || (column.says(PERSONAL) && !column.says(IMPERSONAL));
}

export function isNamedAfterLabel(column: Column): boolean {
  return column.says(AFTER_THE_FACT);
}

export function isKnownAfterDecision(column: Column): boolean {
  if (column.says(BEFOREHAND)) return false;
  const isStatus =
    column.distinct > 1 &&
    column.distinct <= 20 &&
    column.values().some((value) => OUTCOME.test(value));
  return column.says(DECISION) || isStatus;
}

/** Whether this column alone picks out nearly all frauds and little else, as no honest input does. */
export function predictsLabel(column: Column, labels: number[]): boolean {
  const rows = [...labels.keys()].filter((row) => labels[row] !== UNKNOWN);
  const fraudsIn = (some: number[]): number => some.filter((row) => labels[row] === FRAUD).length;
  const frauds = fraudsIn(rows);
  if (frauds < MIN_FRAUDS || frauds > rows.length * 0.75) return false;
  const isTelling = (picked: number[]): boolean =>
    fraudsIn(picked) >= TELLING * Math.max(frauds, picked.length);

  const groups = new Map<string | boolean, number[]>();
  for (const row of rows) {
    const cell = column.cells[row]!;
    const key = column.distinct <= Math.min(100, rows.length / 10) ? cell : cell === '';
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(row);
  }
  if (isTelling([...groups.values()].filter((group) => 2 * fraudsIn(group) > group.length).flat()))
    return true;
  if (!column.isNumber) return false;
  const numbers = column.numbers();
  const known = rows.filter((row) => !Number.isNaN(numbers[row]));
  const sorted = Float64Array.from(known, (row) => numbers[row]!).sort();
  const [low, high] = [sorted[frauds - 1] ?? Infinity, sorted.at(-frauds) ?? -Infinity];
  return (
    isTelling(known.filter((row) => numbers[row]! <= low)) ||
    isTelling(known.filter((row) => numbers[row]! >= high))
  );
}
