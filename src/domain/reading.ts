import { z } from 'zod';
import { timeZone } from './time-zone.js';

/** The source of `fields.id` in data that has no id. */
export const NO_ID = '$none';

const source = z.string().min(1);
const words = z.array(z.coerce.string<string | number | boolean>()).min(1);
const condition = z.string().min(1);

/**
 * How the values that the mapping finds are read. None has a default, since the mapping is part
 * of a bundle and of its checksum.
 */
export const readingSettings = {
  filter: condition
    .optional()
    .describe('Which records are payments, in CEL over `record`, `header` and `key`.'),
  timeFormat: z
    .string()
    .regex(/^(?=.*MM)(?=.*dd)/, 'expected a pattern with a month and a day, such as yyMMddHHmmss')
    .optional()
    .describe('The layout of a time, in `yyyy`, `yy`, `MM`, `dd`, `HH`, `mm`, `ss` and `SSS`.'),
  timeFrom: z.iso
    .date('expected a date such as 2025-03-01')
    .optional()
    .describe("Where a file's times have no year: they lie in the 12 months from this date."),
  timeZone: timeZone
    .optional()
    .describe('The zone of times that have no offset, in place of `features.timeZone`.'),
  zone: source.optional().describe("The field that holds each time's zone or offset."),
  amountScale: z
    .union([z.number().positive(), z.literal('minor-units')])
    .optional()
    .describe('What to multiply amounts by: 0.01 for cents. `minor-units` goes by the currency.'),
  amountSign: z
    .enum(['positive', 'negative'])
    .optional()
    .describe('The sign that spending has in your data.'),
  creditWhen: condition
    .optional()
    .describe('Which records are refunds or credits whatever their sign, in CEL as `filter` is.'),
  base64Scale: z
    .int()
    .min(0)
    .max(38)
    .optional()
    .describe("The decimal places of amounts in base64, as Debezium's JSON has them."),
  currency: source.optional().describe("The field that holds each amount's currency."),
  rates: z
    .record(z.string(), z.number().positive())
    .optional()
    .describe('What one unit of each currency is worth in yours, as `JPY: 0.0062`.'),
  ages: z
    .array(z.string())
    .optional()
    .describe('Numbers whose source is a time. Each becomes the days from then to the payment.'),
  codes: z
    .array(z.string())
    .optional()
    .describe(
      'Categories that hold numbers or booleans: `5411.0` is `5411`, and `True` is `true`.',
    ),
  fraudWords: words.optional().describe('What the label column says for fraud.'),
  legitimateWords: words
    .optional()
    .describe('What it says for legitimate. Any other word is then unknown.'),
  sheet: z.coerce
    .string<string | number>()
    .optional()
    .describe('The sheet of an Excel workbook, where several hold a table.'),
};
