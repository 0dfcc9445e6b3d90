import { z } from 'zod';

export const newEntrySchema = z.strictObject({
  value: z.string().describe('An id, an IP range such as 10.0.0.0/8, or a prefix such as 411111*.'),
  ttl: z
    .string()
    .nullish()
    .describe('How long it lasts, such as 1d. Without it, until it is removed.'),
  note: z.string().nullish(),
});

export const removalSchema = newEntrySchema.pick({ value: true });

export const listQuerySchema = z.strictObject({
  value: z.string().optional().describe('Only the entries that match this value.'),
  limit: z.coerce.number().int().min(1).max(10_000).optional().describe('By default, 100.'),
});

const summary = z.object({ list: z.string(), size: z.int() });
const entry = z.object({
  list: z.string(),
  value: z.string(),
  hashed: z.boolean().describe('Whether `value` is the keyed hash of what was given.'),
  expiresAt: z.number().nullable().describe('In epoch milliseconds.'),
  note: z.string().nullable(),
  addedAt: z.number(),
  addedBy: z.string().nullable(),
});
const removed = z.object({ list: z.string(), removed: z.int() });
const oneOrMany = (item: z.ZodType): z.ZodType => z.union([item, z.array(item)]);

export interface AdminOperation {
  readonly path: string;
  readonly method: 'get' | 'post' | 'delete';
  readonly name: string;
  readonly summary: string;
  readonly query?: z.ZodObject;
  readonly body?: z.ZodType;
  readonly response: z.ZodType;
}

/** For the OpenAPI document. */
export const listOperations: AdminOperation[] = [
  {
    path: '/v1/lists',
    method: 'get',
    name: 'getLists',
    summary: 'List the lists that have entries',
    response: z.array(summary),
  },
  {
    path: '/v1/lists/{list}',
    method: 'get',
    name: 'getList',
    summary: "Show a list's entries",
    query: listQuerySchema,
    response: summary.extend({ entries: z.array(entry) }),
  },
  {
    path: '/v1/lists/{list}',
    method: 'post',
    name: 'addToList',
    summary: 'Add entries, or renew them',
    body: oneOrMany(newEntrySchema),
    response: z.object({ list: z.string(), added: z.int(), warnings: z.array(z.string()) }),
  },
  {
    path: '/v1/lists/{list}/remove',
    method: 'post',
    name: 'removeFromList',
    summary: 'Remove entries, with no value in the URL',
    body: oneOrMany(removalSchema),
    response: removed,
  },
  {
    path: '/v1/lists/{list}/{value}',
    method: 'delete',
    name: 'deleteListEntry',
    summary: 'Remove one entry',
    response: removed,
  },
];
