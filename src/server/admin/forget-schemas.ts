import { z } from 'zod';
import type { AdminOperation } from './list-schemas.js';

export const forgetRequestSchema = z.strictObject({
  entity: z.string().describe('The name of an entity, such as card.'),
  id: z.string(),
  dryRun: z.boolean().optional().describe('Say what would be erased, and change nothing.'),
  unblock: z.boolean().optional().describe('Also remove its entries from block lists.'),
});

const forgottenSchema = z.object({
  entity: z.string(),
  dryRun: z.boolean(),
  request: z.string().nullable().describe('Names the record of this run. Null for a dry run.'),
  payments: z.int(),
  labels: z.int(),
  redisKeys: z.int(),
  lists: z.object({ removed: z.array(z.string()), kept: z.array(z.string()) }),
  remains: z.array(
    z.object({
      topic: z.string(),
      holds: z.string(),
      removedBy: z.enum(['compaction', 'retention', 'nothing', 'unknown']),
      by: z.number().nullable().describe("In epoch milliseconds, by the topic's configs."),
    }),
  ),
  warnings: z.array(z.string()),
});

export type ForgetRequest = z.output<typeof forgetRequestSchema>;
/** What was erased, and what Kafka still holds until when. It never quotes the id. */
export type Forgotten = z.output<typeof forgottenSchema>;

export const forgetOperation: AdminOperation = {
  path: '/v1/forget',
  method: 'post',
  name: 'forget',
  summary: 'Erase a card, user or device',
  body: forgetRequestSchema,
  response: forgottenSchema,
};
