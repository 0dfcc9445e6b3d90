import { z } from 'zod';
import { ACTIONS } from '../../domain/decision.js';
import type { FieldMapping } from '../../domain/fields.js';
import { HTTP_ERRORS } from '../http-errors.js';

const text = z.union([z.string(), z.number()]);
const time = text.describe('ISO 8601, or a count since 1970.');

/** By the fields' own names, which are always read. A source is looked for first. */
export function transactionSchema(fields: FieldMapping): z.ZodType {
  const field = (name: string, source: string, schema: z.ZodType): [string, z.ZodType] => [
    name,
    source === name ? schema : schema.describe(`Also read from \`${source}\`, which comes first.`),
  ];
  const optional = (sources: Record<string, string>, schema: z.ZodType): [string, z.ZodType][] =>
    Object.entries(sources).map(([name, source]) => field(name, source, schema.nullish()));
  return z.looseObject(
    Object.fromEntries([
      field('id', fields.id, text),
      field('time', fields.time, time),
      field('amount', fields.amount, z.number()),
      ...optional(fields.entities, text),
      ...optional(fields.numbers, z.number()),
      ...optional(fields.categories, text),
    ]),
  );
}

export const labelSchema = z.looseObject({
  transactionId: text,
  fraud: z.boolean(),
  labelledAt: time.nullish().describe('Without it, the label counts from its arrival.'),
  transactionTime: time.nullish().describe('This and the entities are looked up if left out.'),
  card: text.nullish(),
  merchant: text.nullish(),
  entities: z.record(z.string(), text).nullish().describe('Other entities, by name.'),
});

export const answerSchema = z.object({
  id: z.string().describe("The transaction's id."),
  score: z.number().describe('The calibrated probability of fraud.'),
  anomaly: z.number().nullable().describe("The autoencoder's reconstruction error."),
  action: z.enum(ACTIONS),
  reasons: z
    .array(
      z.object({
        feature: z.string(),
        value: z.number().nullable(),
        usual: z.number().nullable(),
        text: z.string(),
      }),
    )
    .describe('What drove the score. Empty when the action is `allow`.'),
  rules: z.array(z.string()).describe('The rules that held, but for those in shadow.'),
  tags: z.array(z.string()).optional().describe('The tags of those rules, if they have any.'),
  ruleSet: z.int().optional().describe('The version of the rules, if any were pushed.'),
  model: z.string().describe("The live bundle's id."),
  missing: z
    .array(z.string())
    .optional()
    .describe('The mapped fields that the transaction lacked.'),
});

export const receiptSchema = z.object({
  published: z.int().describe('How many records Kafka has acknowledged.'),
});

export const errorSchema = z.object({
  error: z.object({
    code: z.enum(Object.keys(HTTP_ERRORS)),
    message: z.string(),
    items: z
      .array(z.object({ item: z.int(), code: z.string(), message: z.string() }))
      .optional()
      .describe('With `INVALID_ITEMS`: each bad item by its index, with its first bad field.'),
  }),
});
