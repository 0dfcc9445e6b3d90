import type { TransactionBatch } from '../domain/batch.js';
import { FraudlineError } from '../domain/errors.js';
import type { FieldMapping } from '../domain/fields.js';
import { expressionEnvironment, transactionViewer } from './expressions.js';

/** A number for each row of a batch. It is NaN for a payment that does not count. */
export type PaymentValues = (batch: TransactionBatch) => Float64Array;

export function isNumberField(name: string, { numbers }: FieldMapping): boolean {
  return name === 'amount' || Object.hasOwn(numbers, name);
}

export function isTextField(name: string, { entities, categories }: FieldMapping): boolean {
  return Object.hasOwn(entities, name) || Object.hasOwn(categories, name);
}

export function numbersOf(name: string): PaymentValues {
  return (batch) => (name === 'amount' ? batch.amounts : batch.numbers[name]!);
}

/** For any field: the same for equal values, and spread evenly between 0 and 1. */
export function hashesOf(name: string): PaymentValues {
  return oncePerBatch((batch) => {
    const column = batch.entities[name] ?? batch.categories[name] ?? numbersOf(name)(batch);
    const hashes = new Float64Array(batch.size);
    for (let row = 0; row < batch.size; row++) {
      const value = column[row];
      hashes[row] = value == null || Number.isNaN(value) ? NaN : uniformHash(String(value));
    }
    return hashes;
  });
}

/** A CEL condition on `tx`. It does not hold for a row on which it fails. */
export function compileFilter(
  where: string | undefined,
  fields: FieldMapping,
): (values: PaymentValues) => PaymentValues {
  if (where === undefined) return (values) => values;
  const environment = expressionEnvironment(fields);
  const { error, type } = environment.check(where);
  if (error || type !== 'bool') {
    const problem = error?.message ?? `It gives a ${type}, and must give true or false.`;
    throw new FraudlineError('BAD_CONFIG', `The window with "where: ${where}": ${problem}`);
  }
  const holds = environment.parse(where);
  return (values) =>
    oncePerBatch((batch) => {
      const view = transactionViewer(batch);
      return values(batch).map((value, row) => {
        try {
          return holds({ tx: view(row) }) === true ? value : NaN;
        } catch {
          return NaN;
        }
      });
    });
}

/** Each span of a window reads the values twice: for the feature, and for the state. */
function oncePerBatch(values: PaymentValues): PaymentValues {
  let last: { batch: TransactionBatch; values: Float64Array } | undefined;
  return (batch) => (last = last?.batch === batch ? last : { batch, values: values(batch) }).values;
}

/** 52 bits from two multiplicative hashes. Stored distinct counts depend on it. */
function uniformHash(text: string): number {
  let high = 0x811c9dc5 | 0;
  let low = text.length;
  for (let i = 0; i < text.length; i++) {
    high = Math.imul(high ^ text.charCodeAt(i), 0x01000193);
    low = Math.imul(low ^ (low >>> 15) ^ text.charCodeAt(i), 0x5bd1e995);
  }
  return (avalanche(high) + (avalanche(low) >>> 12) / 2 ** 20) / 2 ** 32;
}

/** MurmurHash3's last step, after which each bit of the input has moved each bit of the output. */
function avalanche(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}
