import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import type { Engine } from '../../engine/engine.js';
import type { ListFeed } from '../../registry/list-feed.js';
import { expiryOf } from '../../registry/list-store.js';
import { listWarning, pageOfList, summariseLists } from '../../registry/list-view.js';
import { splitBody } from '../api/items.js';
import { checked, parseJson } from './body.js';
import { listQuerySchema, newEntrySchema, removalSchema } from './list-schemas.js';

interface ListRequest {
  Params: { list: string; '*': string };
  Body: Buffer | undefined;
}

/** A change is answered once this worker has it. The others follow within a second. */
export function addListRoutes(
  app: FastifyInstance,
  feed: ListFeed,
  liveEngine: () => Engine,
  maxBatch: number,
): void {
  const { lists, store } = feed;
  const itemsOf = <Schema extends z.ZodType>(
    schema: Schema,
    body: Buffer = Buffer.alloc(0),
  ): z.output<Schema>[] =>
    splitBody(body, maxBatch).values.map((bytes, at) =>
      checked(schema, parseJson(bytes, `Item ${at}`), `Item ${at}`),
    );
  const remove = async (list: string, values: string[]): Promise<object> => {
    const removed = await store.remove(list, values);
    await feed.catchUp();
    return { list, removed };
  };

  app.get('/v1/lists', async () => {
    await feed.catchUp();
    return summariseLists(lists);
  });
  app.get<ListRequest>('/v1/lists/:list', async ({ params, query }) => {
    await feed.catchUp();
    return pageOfList(lists, store, params.list, checked(listQuerySchema, query, 'The query'));
  });
  app.post<ListRequest>('/v1/lists/:list', async ({ params: { list }, body }) => {
    const warning = listWarning(list, liveEngine());
    const entries = itemsOf(newEntrySchema, body).map(({ value, ttl, note }) => ({
      value,
      note,
      expiresAt: expiryOf(ttl ?? undefined),
    }));
    await store.add(list, entries, 'the API');
    await feed.catchUp();
    return { list, added: entries.length, warnings: warning ? [warning] : [] };
  });
  app.post<ListRequest>('/v1/lists/:list/remove', ({ params, body }) =>
    remove(
      params.list,
      itemsOf(removalSchema, body).map(({ value }) => value),
    ),
  );
  // A range has a slash in it.
  app.delete<ListRequest>('/v1/lists/:list/*', ({ params }) => remove(params.list, [params['*']]));
}
