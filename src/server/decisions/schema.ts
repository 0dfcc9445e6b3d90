import { z } from 'zod';
import { ACTIONS } from '../../domain/decision.js';
import { answerSchema } from '../api/schemas.js';

const millis = z.number().describe('Milliseconds since 1970.');

export const decisionSchema = answerSchema.extend({
  reasons: answerSchema.shape.reasons.describe('Given for an allowed payment too.'),
  payment: z
    .looseObject({ id: z.string(), time: millis, amount: z.number() })
    .describe('Its fields, by their names in the mapping.'),
  alerted: z.boolean(),
  shadowRules: z.array(z.string()).describe('The rules in shadow that held.'),
  shadow: z.object({ model: z.string(), score: z.number() }).nullable(),
  decidedAt: millis,
  label: z.object({ fraud: z.boolean(), labelledAt: millis }).nullable(),
  keyEntity: z.string().nullable().describe('The field that `cardPayments` share.'),
  cardPayments: z.array(
    z.object({
      id: z.string(),
      time: millis,
      amount: z.number(),
      merchant: z.string().nullable(),
      score: z.number(),
      action: z.enum(ACTIONS),
    }),
  ),
  cardPaymentsComplete: z.boolean().describe('False if the search ended at its bound.'),
});
