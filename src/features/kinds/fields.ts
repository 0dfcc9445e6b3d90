import { z } from 'zod';
import { inputsAmong } from '../../domain/fields.js';
import { categoryCode } from '../category-code.js';
import { numberColumns, type Feature, type FeatureContext } from '../feature.js';

export const fieldsDeclaration = z.strictObject({ kind: z.literal('fields') });

/** The record's own amount, numbers and categories, but for those that are only recorded. */
export function fieldsFeature({ fields }: FeatureContext): Feature {
  const numberNames = inputsAmong(fields.numbers, fields);
  const categoryNames = inputsAmong(fields.categories, fields);
  return {
    columns: [
      ...numberColumns(['amount', ...numberNames]),
      ...categoryNames.map((name) => ({ name, kind: 'category' as const })),
    ],
    writerFor(batch) {
      const numbers = [batch.amounts, ...numberNames.map((name) => batch.numbers[name]!)];
      const categories = categoryNames.map((name) => batch.categories[name]!);
      return ({ row }, out, at) => {
        for (const column of numbers) out[at++] = column[row]!;
        for (const column of categories) {
          const text = column[row];
          out[at++] = text == null ? NaN : categoryCode(text);
        }
      };
    },
  };
}
