import { z } from 'zod';
import { derivedFields } from './derived-fields.js';
import { NO_ID, readingSettings } from './reading.js';

const name = z.string().regex(/^[A-Za-z]\w*$/, 'a name is a letter, then letters, digits or _');
const source = z.string().min(1);

/** `[a, b]` is short for `{ a: a, b: b }`. */
const namedSources = z.preprocess(
  (value) =>
    Array.isArray(value)
      ? Object.fromEntries(value.map(String).map((item) => [item, item] as const))
      : value,
  z.record(name, source),
);

const part = (what: string): z.ZodOptional<z.ZodString> =>
  source.optional().describe(`For a time that is spread over fields: ${what}.`);

const timeParts = z
  .strictObject({
    date: part('the whole date'),
    year: part('the year'),
    month: part('the month, as a number or a name'),
    day: part('the day of the month'),
    clock: part('the whole time of day'),
    hour: part('the hour'),
    minute: part('the minute'),
    second: part('the second'),
  })
  .refine(
    ({ date, year, month, day }) => date ?? (year && month && day),
    'give date, or year, month and day',
  );

/**
 * Where each of our fields is in the user's data: a column of a file, or a dotted path in a
 * record. Readers look for the source first and for the field's own name second, so that a
 * bundle trained on any layout also reads the default one.
 */
export const fieldMapping = z
  .strictObject({
    id: z
      .preprocess(
        (value: string | false | null) => (value === false || value === null ? NO_ID : value),
        source,
      )
      .default('id')
      .describe('The transaction id, or `$none`. In a file without it, the row number.'),
    time: source.default('time').describe('When the payment was made.'),
    timeParts: timeParts.optional(),
    timeUnit: z
      .enum(['auto', 'days', 'hours', 'seconds', 'millis', 'micros', 'nanos'])
      .default('auto')
      .describe('The unit of a time that is a plain number. `auto` goes by its size.'),
    amount: source.default('amount').describe('The amount. Refunds are negative.'),
    label: source.default('label').describe('The column of a file that says 1 for fraud.'),
    entities: namedSources
      .default({ card: 'card', merchant: 'merchant' })
      .describe(
        'Things with a history, as `name: source`. The first one keys the topic. A source may be `bin(card)`, `domain(email)` or `subnet(ip)`.',
      ),
    numbers: namedSources.default({}).describe('Further numbers, as `name: source` or a list.'),
    categories: namedSources.default({}).describe('Categories, as `name: source` or a list.'),
    dateOrder: z
      .enum(['day-first', 'month-first'])
      .optional()
      .describe('How to read 01/02/2024 where no other date settles it.'),
    decimalMark: z
      .enum(['point', 'comma'])
      .optional()
      .describe('How to read 1,234 and 1.234 where no other number settles it.'),
    codePage: source
      .optional()
      .describe('The encoding of a file that is not Unicode, such as windows-1251.'),
    derived: z
      .record(name, z.string())
      .default({})
      .describe('Numbers worked out from the others, as `name: CEL expression` over `tx`.'),
    recordOnly: z
      .array(name)
      .optional()
      .describe('Entities, numbers and categories that history and rules get, but no model.'),
    ...readingSettings,
  })
  .superRefine((fields, context) => {
    const groups = [fields.entities, fields.numbers, fields.categories];
    const named = [...groups, fields.derived].flatMap((group) => Object.keys(group));
    const names = ['id', 'time', 'amount', ...named];
    const repeated = names.find((each, index) => names.indexOf(each) !== index);
    if (repeated) context.addIssue(`two fields are named "${repeated}"`);
    const unmapped = fields.recordOnly?.find(
      (each) => !groups.some((group) => Object.hasOwn(group, each)),
    );
    if (unmapped) {
      context.addIssue(`recordOnly names "${unmapped}", which is no entity, number or category`);
    }
    const stray = fields.ages?.find((age) => !(age in fields.numbers));
    if (stray)
      context.addIssue(`"${stray}" is among the ages, so it must be among the numbers too`);
    const unlisted = fields.codes?.find((code) => !(code in fields.categories));
    if (unlisted)
      context.addIssue(`"${unlisted}" is among the codes, so it must be among the categories too`);
    const derived = derivedFields(fields);
    if (derived.some((field) => field.name === Object.keys(fields.entities)[0])) {
      context.addIssue('the first entity keys the topic, so it cannot be derived from another');
    }
    const twice = derived.find(({ from }) => derived.some((field) => field.name === from));
    if (twice) context.addIssue(`"${twice.name}" is derived from a field that is itself derived`);
    if (groups.some((group) => Object.values(group).includes(fields.label))) {
      context.addIssue(`"${fields.label}" is the label, so it cannot also be an input`);
    }
  });

export type FieldMapping = z.output<typeof fieldMapping>;

/** The names in one group of fields that a model may read. */
export function inputsAmong(group: Record<string, string>, { recordOnly }: FieldMapping): string[] {
  return Object.keys(group).filter((name) => !recordOnly?.includes(name));
}

/** The entity that transactions are keyed by, and whose windows are therefore exact. */
export function keyEntity(fields: FieldMapping): string | undefined {
  return Object.keys(fields.entities)[0];
}
