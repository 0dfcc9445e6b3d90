import { z } from 'zod';
import type { Decider } from '../decide/decider.js';
import type { Items } from './items.js';
import { asRecords, invalidItems, readTransactions } from './read-items.js';
import { answerSchema, labelSchema, receiptSchema, transactionSchema } from './schemas.js';
import { Scorer } from './scorer.js';
import type { Served } from './served.js';

/** A POST of one JSON item or an array. The server and the OpenAPI document are both made of these. */
export interface Route {
  readonly path: string;
  readonly name: string;
  readonly summary: string;
  /** Asked for each time, since a new model may bring other fields. */
  readonly item: () => z.ZodType;
  readonly status: number;
  readonly response: z.ZodType;
  readonly handle: (items: Items) => Promise<unknown>;
}

export function apiRoutes(served: Served, decider: Decider): Route[] {
  const { worker, jsonInputFor, publisherFor } = served;
  const scorer = new Scorer(served);
  const transaction = (): z.ZodType =>
    transactionSchema(jsonInputFor(worker.context.engine).fields);

  return [
    {
      path: '/v1/decide',
      name: 'decide',
      summary: 'Record transactions, and wait for the decisions that history holds',
      item: transaction,
      status: 200,
      response: z.union([answerSchema, z.array(answerSchema)]),
      async handle({ values, isBatch }) {
        const answers = await decider.decide(values);
        return isBatch ? answers : answers[0];
      },
    },
    {
      path: '/v1/score',
      name: 'score',
      summary: 'Score transactions now, changing nothing',
      item: transaction,
      status: 200,
      response: z.union([answerSchema, z.array(answerSchema)]),
      async handle({ values, isBatch }) {
        const answers = await scorer.score(values);
        return isBatch ? answers : answers[0];
      },
    },
    {
      path: '/v1/transactions',
      name: 'publishTransactions',
      summary: 'Publish transactions to the stream',
      item: transaction,
      status: 202,
      response: receiptSchema,
      async handle({ values }) {
        const { context } = worker;
        const decoded = await readTransactions(served, context, asRecords(values));
        if (decoded.rejected.length > 0) throw invalidItems(decoded.rejected);
        await publisherFor(context).sendTransactions(decoded.transactions);
        return { published: values.length };
      },
    },
    {
      path: '/v1/labels',
      name: 'publishLabels',
      summary: 'Publish verdicts on past transactions',
      item: () => labelSchema,
      status: 202,
      response: receiptSchema,
      async handle({ values }) {
        const { context } = worker;
        const { updates, rejected } = await context.codec.decodeLabels(asRecords(values));
        if (rejected.length > 0) throw invalidItems(rejected);
        await publisherFor(context).sendLabels(updates.map(({ label }) => label!));
        return { published: values.length };
      },
    },
  ];
}
