import { z } from 'zod';
import { FraudlineError } from '../../domain/errors.js';
import { expressionEnvironment, transactionViewer } from '../expressions.js';
import { numberColumns, type Feature, type FeatureContext } from '../feature.js';

const NUMERIC_TYPES = ['double', 'int', 'bool'];

export const derivedDeclaration = z.strictObject({ kind: z.literal('derived') });

/** The expressions of `fields.derived`. One that fails on a row leaves its value missing. */
export function derivedFeature({ fields }: FeatureContext): Feature {
  const environment = expressionEnvironment(fields);
  const expressions = Object.entries(fields.derived).map(([name, text]) => {
    const { error, type = '' } = environment.check(text);
    if (!error && NUMERIC_TYPES.includes(type)) return environment.parse(text);
    const problem = error?.message ?? `It gives a ${type}, and must give a number or a bool.`;
    throw new FraudlineError('BAD_CONFIG', `fields.derived.${name}: ${problem}`);
  });

  return {
    columns: numberColumns(Object.keys(fields.derived)),
    writerFor(batch) {
      const view = transactionViewer(batch);
      return ({ row }, out, at) => {
        const variables = { tx: view(row) };
        for (const expression of expressions) {
          try {
            const value = Number(expression(variables));
            if (Number.isFinite(value)) out[at] = value;
          } catch {
            // Such as a division of whole numbers by zero.
          }
          at++;
        }
      };
    },
  };
}
