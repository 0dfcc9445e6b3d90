import { Environment } from '@marcbachmann/cel-js';
import type { TransactionBatch } from '../domain/batch.js';
import type { FieldMapping } from '../domain/fields.js';

/** `tx` in an expression. A missing number is NaN, and missing text is empty. */
export class Transaction {
  [field: string]: string | number;
}

/** CEL, with the transaction's fields as `tx`, and with whole numbers allowed beside fractions. */
export function expressionEnvironment({
  entities,
  numbers,
  categories,
}: FieldMapping): Environment {
  const typed = (type: string, ...names: string[]): [string, string][] =>
    names.map((name) => [name, type]);
  const fields = Object.fromEntries([
    ...typed('string', 'id', ...Object.keys(entities), ...Object.keys(categories)),
    ...typed('double', 'time', 'amount', ...Object.keys(numbers)),
  ]);
  const environment = new Environment()
    .registerType('Transaction', { ctor: Transaction, fields })
    .registerVariable('tx', 'Transaction')
    .registerFunction('abs(double): double', Math.abs)
    .registerFunction('log(double): double', Math.log)
    .registerFunction('missing(double): bool', Number.isNaN)
    .registerOperator('double == int', (a: number, b: bigint) => a === Number(b));
  for (const [sign, apply] of Object.entries(arithmetic)) {
    const mixed = (a: number | bigint, b: number | bigint): number => apply(Number(a), Number(b));
    environment.registerOperator(`double ${sign} int: double`, mixed);
    environment.registerOperator(`int ${sign} double: double`, mixed);
  }
  return environment;
}

const arithmetic: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

/** Shows one row after another through the same object. */
export function transactionViewer(batch: TransactionBatch): (row: number) => Transaction {
  const tx = new Transaction();
  const { ids, times, amounts, entities, numbers, categories } = batch;
  const columns = Object.entries<ArrayLike<string | number | null>>({
    id: ids,
    time: times,
    amount: amounts,
    ...entities,
    ...numbers,
    ...categories,
  });
  return (row) => {
    for (const [name, column] of columns) tx[name] = column[row] ?? '';
    return tx;
  };
}
